"""From rows with times to contacts, and to the network of who ever meets whom."""

import numpy as np

from infmax.errors import InputError, counted, whole
from infmax.graph.build import Cleaning, merged_tries, without_zeros
from infmax.graph.contacts import MOST_TRIES, Contacts
from infmax.graph.csr import Csr
from infmax.graph.rows import Rows
from infmax.graph.rules import Rule, check_values, default_rule, parse_rule
from infmax.notices import Notices
from infmax.runtime import memory
from infmax.runtime.arrays import Floats

_BYTES_A_TRY = 80  # at the peak, with the merged network
_CURE = "Give the chance that one contact passes it on, such as --p 0.05, or --p column for a column of chances."
_MIRRORED = 0.9  # of the tries: so many come twice at their moment only if the file lists each contact both ways
_FEW_REVERSES = 0.1  # of the arcs; messages have far more, and meetings that are listed once have fewer
_LOOKED_AT = 2**16  # tries


def merged(contacts: Contacts) -> Csr:
    line = contacts.timeline
    return merged_tries(line.sources, line.targets, line.chance, contacts.nodes)


def _rule(rows: Rows, p: object) -> Rule:
    if p is not None:
        rule = parse_rule(p)
    elif rows.values is not None and rows.value_kind == "probability":
        rule = Rule("column")
    elif (rule := default_rule(rows)).name != "column":
        raise InputError(f"--timed needs --p, since {rows.origin} has no column of probabilities. {_CURE}")
    if rule.name in ("wc", "weighted"):
        raise InputError(f"--p {rule} cannot be used with --timed: it is a rule for ties, not for contacts. {_CURE}")
    return rule


def _chances(rows: Rows, rule: Rule, random_seed: int) -> Floats:
    """By row. Under `contacts:P`, a row's weight is the number of contacts that it stands for."""
    values = None
    if rule.name in ("column", "contacts"):
        check_values(rows, rule)
        values = np.ones(len(rows.sources)) if rows.values is None else rows.values.astype(np.float64)
    return rule.probabilities(rows.targets, values, random_seed)


def _listed_both_ways(contacts: Contacts, rows: Rows) -> bool:
    """Whether nearly every row has its reverse at the same time."""
    assert rows.times is not None
    early = rows.times <= contacts.times[min(_LOOKED_AT, len(contacts.times)) - 1]
    columns = (column[early][:_LOOKED_AT].tolist() for column in (rows.times, rows.sources, rows.targets))
    listed = set(zip(*columns, strict=True))
    return sum((time, target, source) in listed for time, source, target in listed) >= _MIRRORED * len(listed)


def assemble_timed(rows: Rows, p: object, undirected: bool | None, random_seed: int) -> tuple[Contacts, Csr, Cleaning]:
    random_seed = whole("--random-seed", random_seed)
    given, nodes, rule = len(rows.sources), len(rows.labels), _rule(rows, p)
    if rule.name in ("column", "contacts") or rows.value_kind != "unnamed":
        rows = without_zeros(rows)
    loops = rows.sources == rows.targets
    if self_loops := int(np.count_nonzero(loops)):
        rows = rows.without(loops)
        rows.notices.note("self-loops", f"Dropped {counted(self_loops, 'self-loop')}; the nodes stay.")
    if not len(rows.sources):
        raise InputError(f"{rows.origin} holds no contact between two nodes. Check how it was read, without --timed.")
    two_way = np.full(len(rows.sources), rows.two_way if undirected is None else undirected, np.bool_)
    tries = len(two_way) + int(np.count_nonzero(two_way))
    if tries > MOST_TRIES:
        raise InputError(
            f"{rows.origin}: {tries:,} contacts is over the limit of {MOST_TRIES:,}. Use a shorter period."
        )
    memory.require(_BYTES_A_TRY * tries, f"{rows.origin}: a list of {len(two_way):,} contacts")

    assert rows.times is not None
    chance = _chances(rows, rule, random_seed)
    contacts = Contacts.of((rows.sources, rows.targets), rows.times, chance, two_way, nodes, rows.clock)
    csr, notices = merged(contacts), Notices(rows.notices)
    if rows.values is not None and rule.name not in ("column", "contacts") and (rows.values != 1).any():
        notices.note(
            "unused-values",
            "Each row is one contact, and the values beside them were not used.",
            "If they are chances, pass --p column; if they count contacts, --p contacts:P.",
        )
    if undirected is None and csr.mutual.sum() <= _FEW_REVERSES * len(csr.targets):
        notices.note(
            "direction",
            "Few or no contacts are ever returned.",
            "If they work both ways, as meetings do, pass --undirected.",
        )
    if two_way.all() and _listed_both_ways(contacts, rows):
        notices.warn(
            "contacts-twice", "the contacts are listed both ways already, so each now counts twice.", "Pass --directed."
        )
    if len(contacts.times) == 1:
        notices.warn(
            "one-time",
            "all contacts have one time, so nothing spreads beyond the seeds' own contacts.",
            "Check --time-column.",
        )
    direction = bool(two_way[0]) if two_way.all() == two_way.any() else None
    counts = (given, self_loops, 0, tries - len(two_way))
    return contacts, csr, Cleaning(rule, p is not None, direction, "error", random_seed, *counts, tuple(notices))
