"""Which columns of a table hold the ends of its arcs: by their names, as a survey, or else by their cells."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from operator import eq

from infmax.errors import InputError
from infmax.formats.networks.end_candidates import (
    CELLS,
    NAMES,
    NAMES_THAT_MEET,
    ODD_NAMES,
    ROW_IDS,
    SERIES,
    Candidates,
    arcs_from,
    together,
)
from infmax.formats.networks.surveys import doubt_restarting_ids, names_others, survey_readings
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import MOSTLY, WIDEST, Column, Columns
from infmax.formats.tables.roles import Reading, settle
from infmax.formats.tables.vocabulary import NAMING, NODE_WORD, SUREST, named_pairs

ARROWS = {"->": False, "→": False, "=>": False, "--": True, "<->": True}  # and whether each goes both ways
_USUAL_FIT = 0.124  # the least that the usual two columns count for; any others must then be a quarter alike
_PER_RANK = 0.01  # off the score of a pair of names, for each surer pair in the vocabulary
_INCOMING, _MOST_WAYS = {"incoming", "inbound", "received", "in"}, 4  # beside outgoing, missed and the like
_NAME_THEM = "Name the ends of an arc with --source-column and --target-column"

Pair = tuple[Column, Column]


def as_options(columns: Columns, reading: Reading) -> list[str]:
    words = []
    for end, held in reading.roles.items():
        for column in held:
            words += [f"--{end}-column", columns.spelling(column)]
    return words


def _by_names(table: Candidates) -> Iterator[Reading]:
    for rank, places in named_pairs(table.columns.header[:WIDEST]) if table.headed else ():
        source, target = (table.columns[place] for place in places)
        if source not in table.all or target not in table.all:
            continue
        possible = not table.objection(source, target)
        if source.kind == "ids" and possible:
            score = NAMES_THAT_MEET if table.likeness(source, target) else NAMES
        elif rank < SUREST and source.kind not in ("dates", "fractions"):
            score = ODD_NAMES
        elif rank < SUREST or (possible and len(table.free) <= 2):
            score = ROW_IDS if sum(not column.numeric for column in table.free) > 1 else ODD_NAMES
        else:
            continue
        yield arcs_from(source, [target], score - _PER_RANK * rank, _may_be_a_survey(table, source, target))


def _may_be_a_survey(table: Candidates, source: Column, target: Column) -> str | None:
    """In `id,q1,q2` the id may number the arcs, or be a node that names two others."""
    if NODE_WORD.fullmatch(source.word) or [source.place, target.place] not in table.series:
        return None
    both = together([source, target])
    for other in (each for each in table.free if each not in (source, target)):
        if both.likeness(other) > MOSTLY and names_others(table, other, [source, target]):
            return f"{other} may be a node that names both"
    return None


def _without_row_ids(table: Candidates) -> list[Column]:
    """A column called id numbers the rows, if two others are left that do not just describe a node."""
    others = [column for column in table.free if column.word != "id"]
    plain = [column for column in others if not column.is_attribute]
    ids = [column for column in table.free if column.word == "id"]
    if len(others) < 2 or (len(plain) == 1 and any(names_others(table, each, plain) for each in ids)):
        return table.free
    return others


def _usual_pair(table: Candidates, free: list[Column], pairs: list[Pair]) -> Pair | None:
    """The first two columns that could hold nodes. Among many with names, their place says nothing."""
    plain = [column for column in free if not column.is_attribute]
    if len(plain) > 1 and table.likeness(plain[0], plain[1]) > table.likeness(free[0], free[1]):
        free = plain
    usual = free[0], free[1]
    if table.headed and len(free) > 3:
        others = [table.likeness(*pair) for pair in pairs if pair != usual and set(pair) <= set(free)]
        if others and table.likeness(*usual) <= 2 * max(others):
            return None
    return usual if usual in pairs else None


def _by_cells(table: Candidates) -> Iterator[Reading]:
    pairs = [pair for pair in combinations(table.free, 2) if not table.objection(*pair)]
    free = _without_row_ids(table)
    usual = _usual_pair(table, free, pairs) if pairs else None
    if usual and not usual[0].running and not table.headed:  # then what follows a time, such as a duration, is no end
        times = [column.place for column in table.columns[:WIDEST] if column.kind in ("times", "dates")]
        across = [(one, other) for one, other in pairs if any(one.place < time < other.place for time in times)]
        pairs = [pair for pair in pairs if pair not in across or not pair[1].numeric]
    for source, target in pairs:
        naming = bool(NAMING.fullmatch(target.word))
        score = CELLS if naming or (source in free and target in free) else ROW_IDS
        reading, fit = arcs_from(source, [target], score), table.likeness(source, target)
        if (source, target) == usual:
            yield replace(reading, fit=max(fit, _USUAL_FIT), usual=True)
        else:
            sure = naming or table.holds_lists(source, target)
            yield replace(reading, fit=fit, doubt=None if sure else "only their cells speak for them")


def _doubt_of_third_column(table: Candidates, source: Column, target: Column) -> str | None:
    """A third column of ids may mean that the first is an index, or that the row lists neighbours."""
    third = next((each for each in table.free if each.place > target.place), None)
    if third is None or third.kind != "ids" or third.numeric != target.numeric:
        return None
    if not third.numeric and third.share_among(source.ids | target.ids):
        raise table.columns.table.fault(
            0,
            f"{third} names nodes too. Pass --format adjacency if each row is a node and its neighbours. "
            f"Otherwise: {_NAME_THEM.lower()}, and put names that have spaces in quotes.",
        )
    alike = target.likeness(third)
    if source.running and alike and alike >= min(2 * _USUAL_FIT, source.likeness(target)):
        return f"{source} may only number the rows"
    return None


def _refusal(table: Candidates) -> InputError:
    if len(table.free) < 2:
        problem = f"no two columns look like nodes. {_NAME_THEM}, or pass --format matrix if this is one."
    else:
        problem = f"{table.objection(*table.free[:2])}. {_NAME_THEM}, or pass --format if this is no edge list."
    return table.columns.table.fault(0, problem)


def _same_arcs(one: Reading, other: Reading) -> bool:
    """Whether two named pairs say the same, as ids and names do, or share a column and so are no second opinion."""
    ours, theirs = ([*reading.roles["source"], *reading.roles["target"]] for reading in (one, other))
    if one.score <= CELLS or set(ours) & set(theirs):
        return one.score > CELLS
    codes = [Column([cell for column in side for cell in column.cells]).codes.tolist() for side in (ours, theirs)]
    return codes[0] == codes[1]


def _refuse_other_shapes(columns: Columns) -> None:
    table, rows = columns.table, columns.rows
    if 1 < len(rows) <= 3 and len(columns) > 2 * len(rows) + 1 and all(len(row) == len(columns) for row in rows):
        raise table.fault(
            0, "this looks like one row of sources and one of targets. Transpose it, so that each arc has a row."
        )
    words = len(columns) > 2 and not columns[2].numeric and columns[2].kind not in ("dates", "nothing")
    relation = 2 * len(columns[1].ids) <= len(rows)
    if words and table.separator == " " and not columns.header and not relation and not columns[0].numeric:
        raise table.fault(
            0,
            "there are more than two words, so it is unclear which are the ends of the arc. Put names that have spaces "
            "in quotes, or pass --source-column and --target-column, or --format adjacency.",
        )


def arrow_of(columns: Columns) -> str | None:
    """The arrow in rows such as `a -> b`."""
    arrows = columns[1].ids if len(columns) > 2 else frozenset()
    return next(iter(arrows)) if len(arrows) == 1 and arrows <= ARROWS.keys() else None


def _plainly_named(table: Candidates, readings: list[Reading]) -> bool:
    """Whether some pair such as source and target holds nodes. Friend 1 and Friend 2 may be a survey's."""
    in_series = {place for run in table.series for place in run}
    ends = [reading.roles["source"][0] for reading in readings if reading.score > ODD_NAMES]
    return any(column.place not in in_series for column in ends)


def _note_unused(table: Candidates, reading: Reading) -> None:
    """Columns that may hold more ties, or say which way each goes."""
    (source,), targets, notices = reading.roles["source"], reading.roles["target"], table.columns.table.notices
    nodes = source.ids | table.named_in(source, targets).ids
    for column in (each for each in table.free if each is not source and each not in targets and each.texts):
        again = sum(map(eq, column.cells, source.cells)) > MOSTLY * len(source.cells)  # as under --aliases
        if not source.numeric and not again and table.named_in(source, [column]).share_among(nodes) > MOSTLY:
            option = shlex.join(as_options(table.columns, arcs_from(source, [*targets, column], CELLS)))
            notices.note(
                "unused-column", f"{column} names nodes too, and gave no arcs.", f"If it should, pass {option}."
            )
        elif _INCOMING & {cell.lower() for cell in column.ids} and len(column.ids) <= _MOST_WAYS:
            notices.warn(
                "direction",
                f"{column} says which way each row goes, and was not used.",
                "Swap the ends of the incoming rows, or pass --undirected.",
            )


def _with_end(readings: list[Reading], end: str, given: tuple[Column, ...]) -> list[Reading]:
    """The user has named one end. Keep the readings that agree, or else put it into the others."""

    def changed(reading: Reading) -> Reading:
        return replace(reading, roles={**reading.roles, end: given}, score=reading.score + SERIES)

    agreeing = [changed(reading) for reading in readings if set(given) <= set(reading.roles[end])]
    others = [changed(reading) for reading in readings]
    return agreeing or [each for each in others if each.roles["source"][0] not in each.roles["target"]] or others


def network_roles(columns: Columns, options: ReadOptions, aside: Sequence[int] = ()) -> Reading:
    """A reading with a source, and one or more columns of targets. Its score is above 0 if anything named them."""
    source = None if options.source_column is None else columns.find(options.source_column, "--source-column")
    targets = tuple(dict.fromkeys(columns.find(each, "--target-column") for each in options.target_columns))
    if source and targets:
        return arcs_from(source, targets, SERIES)
    table = Candidates(columns, aside)
    if not table.headed:
        if arrow_of(columns):
            return arcs_from(source or columns[0], targets or [columns[2]], SERIES)
        if not aside:
            _refuse_other_shapes(columns)
    readings = list(_by_names(table))
    if options.format != "edges" and not columns.table.attributes and not _plainly_named(table, readings):
        readings += survey_readings(table)
    if source or targets or all(reading.score <= CELLS for reading in readings):
        readings += _by_cells(table)
    if source or targets:
        readings = _with_end(readings, "source", (source,)) if source else _with_end(readings, "target", targets)
    if not readings:
        raise _refusal(table)
    addresses = [
        column for column in table.free if column.variety > MOSTLY and all("@" in text for text in column.sample)
    ]
    hint = f". If {addresses[0]} has the respondents, pass --aliases with a staff list instead." if addresses else ""
    best = settle(columns, readings, as_options, _same_arcs, hint)
    if best.doubt and addresses and not {*addresses} & {*best.roles["source"], *best.roles["target"]}:
        last = columns.table.notices.pop()
        columns.table.notices.append(replace(last, cure=last.cure + hint.removeprefix(".")))
    if table.headed:
        _note_unused(table, best)
    if len(best.roles["target"]) > 1:
        doubt_restarting_ids(table, best.roles["source"][0])
    by_place = best.usual and best.score == CELLS
    if by_place and (doubt := _doubt_of_third_column(table, best.roles["source"][0], best.roles["target"][0])):
        return settle(columns, [replace(best, doubt=doubt)], as_options)
    return best
