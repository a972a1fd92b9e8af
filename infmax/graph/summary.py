"""The figures that `infmax info` shows."""

from typing import Any

import numpy as np

from infmax.graph.build import Cleaning
from infmax.graph.components import weak_components
from infmax.graph.contacts import Contacts
from infmax.graph.csr import Csr


def _span(values: Any) -> dict[str, float] | None:
    if not len(values):
        return None
    middle = {"median": float(np.median(values)), "mean": float(values.mean())}
    return {"min": values.min().item(), **middle, "max": values.max().item()}


def _of_contacts(contacts: Contacts) -> dict[str, Any]:
    first, last = (contacts.clock.written(contacts.times[end]) for end in (0, -1))
    return {
        "contacts": contacts.count,
        "span": {"first": first, "last": last, "distinct_times": len(contacts.times)},
        "probabilities": _span(contacts.timeline.chance),
    }


def summarize(csr: Csr, cleaning: Cleaning, contacts: Contacts | None) -> dict[str, Any]:
    sizes = np.bincount(weak_components(csr))
    return {
        "rows": cleaning.rows,
        "self_loops_dropped": cleaning.self_loops,
        "repeats_merged": cleaning.merged,
        "arcs_mirrored": cleaning.mirrored,
        "arcs_with_reverse": int(csr.mutual.sum()),
        "out_degree": _span(np.diff(csr.offsets)),
        "in_degree": _span(np.diff(csr.in_offsets)),
        "components": {
            "count": int(np.count_nonzero(sizes)),
            "largest": int(sizes.max()),
            "isolated_nodes": int(np.count_nonzero(sizes == 1)),
        },
        "probabilities": _span(csr.chance),
        **(_of_contacts(contacts) if contacts else {}),
    }
