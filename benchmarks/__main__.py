import click

from benchmarks.blocking import blocking, blocking_peers, blocking_scale
from benchmarks.decisions import decisions, reports
from benchmarks.epidemics import second_wave, sir_quality, sir_simulation, sir_timed
from benchmarks.forecasts import made_up_logs, outcomes, real_log
from benchmarks.giants import cliffs, giants
from benchmarks.kernels import kernel, loading, simulation
from benchmarks.learning import learning, learning_cost
from benchmarks.lift import lift, lift_at_scale
from benchmarks.oracle import fused, oracle
from benchmarks.quality import ablation, allocation, quality
from benchmarks.scale import scale, select_at_scale, tenfold
from benchmarks.selection import pmc_and_imm, selection
from benchmarks.startup import startup
from benchmarks.tables import all_tables
from benchmarks.threshold import threshold
from benchmarks.timed import timed_later, timed_quality, timed_scale, timed_simulation

BENCHMARKS = [
    *(quality, ablation, oracle, fused, allocation, selection, pmc_and_imm, threshold, decisions, reports),
    *(learning, real_log, learning_cost, startup, kernel, simulation, loading, scale, select_at_scale),
    *(tenfold, giants, cliffs, lift, lift_at_scale, made_up_logs, outcomes),
    *(timed_quality, timed_later, timed_scale, timed_simulation),
    *(sir_quality, sir_simulation, sir_timed, second_wave, blocking, blocking_peers, blocking_scale),
]

if __name__ == "__main__":
    click.Group(commands=[all_tables, *BENCHMARKS], help="Each benchmark prints a Markdown table.")()
