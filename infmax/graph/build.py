"""From rows to clean arcs: drop self-loops, merge repeats, mirror, and apply the probability rule."""

from dataclasses import dataclass

import numpy as np

from infmax.errors import InputError, counted, one_of, quoted, whole
from infmax.graph.csr import MOST, Csr, build_csr
from infmax.graph.rows import Rows
from infmax.graph.rules import Rule, parse_rule
from infmax.graph.values import check_values, default_rule, refuse_negative_ties, without_zeros
from infmax.notices import Notice, Notices
from infmax.runtime import memory
from infmax.runtime.arrays import Floats, Ints, sorted_distinct, wide
from infmax.runtime.intrinsics import prefetch
from infmax.runtime.jit import kernel
from infmax.undecided import Offer, Undecided

REPEATS = ("error", "first", "last", "max", "min", "mean", "combine")
_ERROR, _FIRST, _LAST, _MAX, _MIN, _SUM, _COMBINE = range(7)
_USUAL_REPEATS = {"combine": "repeats are independent chances", "max": "the highest of the repeats counts"}


@dataclass(frozen=True)
class Cleaning:
    """What was done to the rows."""

    rule: Rule
    rule_given: bool
    undirected: bool | None  # None: some rows were declared two-way and others not
    repeats: str
    random_seed: int
    rows: int
    self_loops: int
    merged: int
    mirrored: int
    notices: tuple[Notice, ...]
    undecided: tuple[Undecided, ...] = ()  # what a question about the spread needs settled


def check_size(nodes: int, arcs: int, origin: str) -> None:
    if max(nodes, arcs) > MOST:
        raise InputError(
            f"{origin}: {nodes:,} nodes and {arcs:,} arcs is over the limit of {MOST:,} of each. "
            "If a header claims that many, correct it."
        )
    memory.require(32 * nodes + 20 * arcs, f"{origin}: a network of {nodes:,} nodes and {arcs:,} arcs")


@kernel
def _pack(sources: Ints, targets: Ints, keys: Ints) -> int:
    count = 0
    for row in range(len(sources)):
        keys[count] = np.uint64(sources[row]) << np.uint64(32) | np.uint64(targets[row])
        count += sources[row] != targets[row]
    return count


@kernel
def _unpack(keys: Ints, offsets: Ints, targets: Ints) -> None:
    arc = 0
    for node in range(len(offsets)):
        offsets[node] = arc
        while arc < len(keys) and wide(keys[arc] >> np.uint64(32)) == node:
            targets[arc] = keys[arc] & np.uint64(0xFFFFFFFF)
            arc += 1


@kernel
def _merge(offsets: Ints, heads: Ints, rows: tuple[Ints, Ints, Floats], how: int, merged: Floats) -> int:
    """Merge each row's value into its arc, which starts as NaN. Returns the first row in conflict, or -1."""
    sources, targets, values = rows
    for row in range(len(sources)):
        prefetch(offsets, sources[min(row + 16, len(sources) - 1)])
        soon = offsets[sources[min(row + 8, len(sources) - 1)]]
        prefetch(heads, soon)
        prefetch(merged, soon)
        if sources[row] == targets[row]:
            continue
        arc, end = wide(offsets[sources[row]]), wide(offsets[wide(sources[row]) + 1])
        while end - arc > 1:
            middle = (arc + end) // 2
            if heads[middle] <= targets[row]:
                arc = middle
            else:
                end = middle
        old, new = merged[arc], values[row]
        if old != old or how == _LAST or (how == _MAX and new > old) or (how == _MIN and new < old):
            merged[arc] = new
        elif how == _SUM:
            merged[arc] = old + new
        elif how == _COMBINE:
            merged[arc] = old * (1 - new) + new
        elif how == _ERROR and abs(new - old) > 1e-14 * old:
            return row
    return -1


def _keys(sources: Ints, targets: Ints) -> Ints:
    keys = np.empty(len(sources), np.uint64)
    return keys[: _pack(sources, targets, keys)]


def _laid_out(keys: Ints, nodes: int) -> tuple[Ints, Ints]:
    offsets, targets = np.empty(nodes + 1, np.uint32), np.empty(len(keys), np.uint32)
    _unpack(keys, offsets, targets)
    return offsets, targets


def merged_tries(sources: Ints, targets: Ints, chance: Floats, nodes: int) -> Csr:
    """An arc for each ordered pair among these rows, with the chance that any of its rows succeeds."""
    keys = _keys(sources, targets)
    offsets, heads = _laid_out(sorted_distinct(keys), nodes)
    if chance.min() == chance.max():  # then the sorted keys tell it, in a tenth of the time
        repeats = np.diff(np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1], [True]])))
        merged = Rule("contacts", (float(chance[0]),)).probabilities(heads, repeats, 0)
    else:
        merged = np.full(len(heads), np.nan)
        _merge(offsets, heads, (sources, targets, chance), _COMBINE, merged)
    return build_csr(offsets, heads, merged)


def _arc_values(rows: Rows, offsets: Ints, targets: Ints, mirror: slice | Ints | None, how: str) -> Floats:
    """Each arc's merged value. An arc that only mirrors a listed one takes the values of its rows."""

    def merged(chosen: slice | Ints, backwards: bool, values: Floats, code: int) -> Floats:
        ends = (rows.targets, rows.sources) if backwards else (rows.sources, rows.targets)
        result = np.full(len(targets), np.nan)
        row = _merge(offsets, targets, (ends[0][chosen], ends[1][chosen], values[chosen]), code, result)
        if row >= 0:
            source, target = rows.sources[row], rows.targets[row]
            earlier = int(np.argmax((rows.sources == source) & (rows.targets == target)))
            fault = rows.fault(
                row,
                f"the arc from {quoted(rows.labels[source])} to {quoted(rows.labels[target])} has the probability "
                f"{values[row]:g} here and {values[earlier]:g} at {rows.place(earlier)}. "
                f"Settle it with --repeats {'|'.join(REPEATS[1:])}.",
            )
            raise Undecided(str(fault), (Offer(meaning, {"repeats": how}) for how, meaning in _USUAL_REPEATS.items()))
        return result

    def both_ways(values: Floats | None, code: int) -> Floats:
        values = np.ones(len(rows.sources)) if values is None else values
        result = merged(slice(None), False, values, code)
        if mirror is not None:
            np.copyto(result, merged(mirror, True, values, code), where=np.isnan(result))
        return result

    if how == "mean":
        return both_ways(rows.values, _SUM) / both_ways(None, _SUM)
    return both_ways(rows.values, _SUM if how == "sum" else REPEATS.index(how))


def assemble(rows: Rows, p: object, undirected: bool | None, repeats: str, random_seed: int) -> tuple[Csr, Cleaning]:
    one_of("--repeats", repeats, REPEATS)
    random_seed = whole("--random-seed", random_seed)
    refuse_negative_ties(rows)
    given, rows = len(rows.sources), without_zeros(rows)
    rule = default_rule(rows) if p is None else parse_rule(p)
    if rule.uses_values:
        check_values(rows, rule)
    two_way = rows.two_way if undirected is None else undirected
    mirror: slice | Ints | None = slice(None) if np.all(two_way) else None
    if isinstance(two_way, np.ndarray) and mirror is None and two_way.any():
        mirror = np.flatnonzero(two_way)
    check_size(len(rows.labels), len(rows.sources) * (1 if mirror is None else 2), rows.origin)

    keys = _keys(rows.sources, rows.targets)
    proper = len(keys)
    keys = sorted_distinct(keys)
    listed = len(keys)
    if mirror is not None:
        keys = np.concatenate([keys, _keys(rows.targets[mirror], rows.sources[mirror])])
        keys = sorted_distinct(keys)
    offsets, targets = _laid_out(keys, len(rows.labels))
    del keys

    how = "sum" if rule.sums_weights else repeats
    values = _arc_values(rows, offsets, targets, mirror, how) if rule.uses_values else None
    csr = build_csr(offsets, targets, rule.probabilities(targets, values, random_seed))

    self_loops, merged, notices = len(rows.sources) - proper, proper - listed, Notices(rows.notices)
    if self_loops:
        notices.note("self-loops", f"Dropped {counted(self_loops, 'self-loop')}; the nodes stay.")
    if merged:
        notices.note(
            "repeats", f"Merged {counted(merged, 'repeated arc')}{', adding up the weights' * rule.sums_weights}."
        )
    if undirected is None and listed and not csr.mutual.any():
        notices.note("direction", "No arc has a reverse.", "If the ties work both ways, pass --undirected.")
    direction = None if isinstance(mirror, np.ndarray) else mirror is not None
    counts = (given, self_loops, merged, len(targets) - listed)
    return csr, Cleaning(
        rule, p is not None, direction, repeats, random_seed, *counts, tuple(notices), tuple(rows.undecided)
    )
