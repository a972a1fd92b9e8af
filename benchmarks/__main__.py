import click

from benchmarks.blocking import blocking, blocking_peers, blocking_scale
from benchmarks.decisions import decisions
from benchmarks.epidemics import second_wave, sir_quality, sir_simulation, sir_timed
from benchmarks.greedy import greedy, threshold
from benchmarks.kernels import kernel, loading, simulation
from benchmarks.learning import learning, learning_cost
from benchmarks.quality import ablation, allocation, quality
from benchmarks.scale import scale, select_at_scale
from benchmarks.selection import selection
from benchmarks.startup import startup
from benchmarks.timed import timed_later, timed_quality, timed_scale, timed_simulation

if __name__ == "__main__":
    commands = [quality, ablation, allocation, selection, greedy, threshold, decisions, learning, learning_cost]
    commands += [startup, kernel, simulation, loading, scale, select_at_scale]
    commands += [timed_quality, timed_later, timed_scale, timed_simulation]
    commands += [sir_quality, sir_simulation, sir_timed, second_wave, blocking, blocking_peers, blocking_scale]
    click.Group(commands=commands, help="Each benchmark prints a Markdown table.")()
