"""Each node's chance of starting unaided: from `--background`, a column of `--nodes`, or a learned network."""

import numpy as np

from infmax.engines.background import Background
from infmax.engines.process import Process
from infmax.errors import InputError, counted, quoted
from infmax.formats.nodes import NodeTable
from infmax.runtime.arrays import Flags


def background_of(process: Process, table: NodeTable, chance: float | None, in_play: Flags) -> Background | None:
    """The column comes first, then `chance`, and then what was learned. None if nothing happens without seeds."""
    given = table.columns.get("background", np.full(process.graph.nodes, np.nan))
    if chance is None and (learning := process.graph.learning):
        given = np.where(np.isnan(given), learning.chances, given)
    table.used.add("background")
    gaps = np.isnan(given) & in_play
    if chance is None and gaps.any():
        raise InputError(
            f"--nodes gives no background for {counted(int(gaps.sum()), 'node')}, such as "
            f"{quoted(process.graph.labels[int(gaps.argmax())])}. Add them, or give --background for the rest, such as "
            "--background 0."
        )
    chances = np.where(in_play, np.where(gaps, chance or 0.0, given), 0.0)
    if not (chances.any() or process.model.starts_by_itself(process)):
        return None
    process.model.require("background", "--background", "Use another model.")
    return Background(chances)
