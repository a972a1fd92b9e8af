"""Each node's best figure, from its proven bounds and its share of the simulations."""

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Flags, Floats
from infmax.simulation.monte_carlo import MonteCarlo

NODE_GAP = 0.001  # bounds this close settle a node's chance to the tenth of a percent that results show
_NOISE = 1.5  # 95% margins, or about three standard errors: a bound further off cannot have cut a share


def doubtful(lower: Floats, upper: Floats) -> Flags:
    """The nodes whose bounds do not settle their chance."""
    return upper - lower > NODE_GAP


def _moved_towards(process: Process, chances: Floats, total: float, room: Floats) -> Floats:
    """Each chance moves by the same share of its room."""
    moved: Floats = chances + room * np.clip((total - process.worth(chances)) / max(process.worth(room), 1e-300), -1, 1)
    return moved


def adding_up_to(process: Process, chances: Floats, total: float, lower: Floats, upper: Floats) -> Floats:
    """Chances cut to their bounds. The others make up for that, as far as they can within the digits shown."""
    chances = np.clip(chances, lower, upper)
    room = np.minimum(np.minimum(upper - chances, chances - lower), NODE_GAP)
    return _moved_towards(process, chances, total, room)


def within_bounds(process: Process, cascades: MonteCarlo, lower: Floats, upper: Floats) -> Floats:
    """The simulated shares, cut to their bounds.

    A tight bound only ever cuts one way, which would bias their sum. So the other nodes that lie within noise of a
    bound move towards it, to make up for that. No node moves further for the sake of the total, in which it may have
    next to no share.
    """
    simulated = cascades.hits / cascades.runs
    shares = np.clip(simulated, lower, upper)
    total = float(np.clip(process.worth(simulated), process.worth(lower), process.worth(upper)))
    bound = upper if total > process.worth(shares) else lower
    room, margins = np.abs(bound - shares), np.maximum(cascades.node_margins(), cascades.node_margins(bound))
    room *= (room <= _NOISE * margins) & (np.asarray(process.node_values) > 0)
    return np.clip(_moved_towards(process, shares, total, room), lower, upper)
