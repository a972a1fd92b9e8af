"""From rows with times to contacts, and to the network of who ever meets whom."""

import numpy as np

from infmax.errors import InputError, counted, whole
from infmax.graph.build import Cleaning, merged_tries
from infmax.graph.contacts import MOST_TRIES, Contacts
from infmax.graph.csr import Csr
from infmax.graph.rows import Rows
from infmax.graph.rules import Rule, parse_rule
from infmax.graph.values import check_values, default_rule, refuse_negative_ties, without_zeros
from infmax.notices import Notices
from infmax.runtime import memory
from infmax.runtime.arrays import Flags, Floats
from infmax.undecided import Offer, Undecided

_BYTES_A_TRY = 80  # at the peak, with the merged network
_CURE = "Give the chance that one contact passes it on, such as --p 0.05, or --p column for a column of chances."
_DOUBLED = 0.8  # of the contacts: so many come exactly twice at their time only if the file lists each twice
_FEW_REVERSES = 0.1  # of the arcs; messages have far more, and meetings that are listed once have fewer
_LOOKED_AT = 2**16  # contacts


def merged(contacts: Contacts) -> Csr:
    line = contacts.timeline
    return merged_tries(line.sources, line.targets, line.chance, contacts.nodes)


def _rule(rows: Rows, p: object) -> Rule:
    rule = default_rule(rows) if p is None else parse_rule(p)
    if p is None and rule.name != "column":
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


def _identities(rows: Rows, two_way: Flags, chosen: Flags | slice = slice(None)) -> Floats:
    """A row for each contact. It is the same for two that join the same nodes at one time."""
    assert rows.times is not None
    sources, targets = rows.sources[chosen], rows.targets[chosen]
    turned = two_way[chosen] & (sources > targets)
    return np.column_stack([rows.times[chosen], np.where(turned, targets, sources), np.where(turned, sources, targets)])


def _refuse_doubles(rows: Rows, two_way: Flags) -> None:
    """As where both badges record a meeting, or a file was appended to itself."""
    assert rows.times is not None
    step = len(rows.times) // _LOOKED_AT + 1
    sampled = (rows.sources + rows.targets) % step == 0  # so that both rows of a contact are in the sample, or neither
    _, counts = np.unique(_identities(rows, two_way, sampled), axis=0, return_counts=True)
    if len(counts) > 1 and (counts == 2).mean() >= _DOUBLED:
        how = "both ways, or twice over" if two_way.all() else "twice over"
        offers = [
            Offer("a contact that is listed twice counts once", {"repeats": "first"}),
            Offer("each row is a contact of its own", {"repeats": "combine"}),
        ]
        problem = f"{rows.origin}: most contacts are listed {how}, so each would count twice."
        cure = "Pass --repeats first to count each once, or --repeats combine to count every row."
        rows.notices.refuse(Undecided(f"{problem} {cure}", offers))


def _two_way(rows: Rows, undirected: bool | None) -> Flags:
    return np.full(len(rows.sources), rows.two_way if undirected is None else undirected, np.bool_)


def _each_once(rows: Rows, undirected: bool | None) -> Rows:
    again = np.ones(len(rows.sources), np.bool_)
    again[np.unique(_identities(rows, _two_way(rows, undirected)), axis=0, return_index=True)[1]] = False
    return rows.without(again)


def assemble_timed(
    rows: Rows, p: object, undirected: bool | None, repeats: str, random_seed: int
) -> tuple[Contacts, Csr, Cleaning]:
    random_seed = whole("--random-seed", random_seed)
    if repeats not in ("error", "first", "combine"):
        raise InputError(f"--repeats {repeats} cannot be used with --timed. Drop it, or use first or combine.")
    given, nodes, rule = len(rows.sources), len(rows.labels), _rule(rows, p)
    if rule.uses_values or rows.value_kind not in ("unnamed", "unknown"):
        rows = without_zeros(rows)
    refuse_negative_ties(rows)
    loops = rows.sources == rows.targets
    if self_loops := int(np.count_nonzero(loops)):
        rows = rows.without(loops)
        rows.notices.note("self-loops", f"Dropped {counted(self_loops, 'self-loop')}; the nodes stay.")
    if not len(rows.sources):
        raise InputError(f"{rows.origin} holds no contact between two nodes. Check how it was read, without --timed.")
    proper = len(rows.sources)
    rows = _each_once(rows, undirected) if repeats == "first" else rows
    two_way = _two_way(rows, undirected)
    if repeats == "error":
        _refuse_doubles(rows, two_way)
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
    if len(contacts.times) == 1:
        notices.warn(
            "one-time",
            "all contacts have one time, so nothing spreads beyond the seeds' own contacts.",
            "Check --time-column.",
        )
    elif sharing := int(contacts.listed[contacts.listed > 1].sum()):
        notices.note(
            "equal-times",
            f"{sharing:,} of the {contacts.count:,} contacts share their time with another. Contacts of one time do "
            "not chain: what one passes on can go further only at a later time.",
        )
    direction = bool(two_way[0]) if two_way.all() == two_way.any() else None
    counts = (given, self_loops, proper - len(two_way), tries - len(two_way))
    cleaning = Cleaning(
        rule, p is not None, direction, repeats, random_seed, *counts, tuple(notices), tuple(rows.undecided)
    )
    return contacts, csr, cleaning
