import click

from benchmarks.kernels import kernel, loading, simulation
from benchmarks.scale import scale, select_at_scale
from benchmarks.selection import quality, selection

if __name__ == "__main__":
    commands = [quality, selection, kernel, simulation, loading, scale, select_at_scale]
    click.Group(commands=commands, help="Each benchmark prints a Markdown table.")()
