"""The readings of a table as a survey: one column has the respondent, and others have those whom they name."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from infmax.formats.networks.end_candidates import QUESTIONS, SERIES, Candidates, arcs_from, together
from infmax.formats.tables.columns import MOSTLY, Column
from infmax.formats.tables.roles import Reading
from infmax.formats.tables.vocabulary import NAMING, NODE_WORD

_SELF_NAMED = 0.15  # of the rows; hardly anyone names themselves, where a winner is always one of two players
_RESPONDENTS = 0.8  # distinct ones a row: some send a form twice
_WAVES = ("wave", "round", "period", "year")


def names_others(table: Candidates, source: Column, targets: Sequence[Column]) -> bool:
    """Whether the targets mostly hold the source's ids, and hardly ever their own row's."""
    named = table.named_in(source, targets)
    mostly_respondents = named.share_among(source.ids) >= MOSTLY
    mostly_named = not source.numeric and source.share_among(named.ids) >= MOSTLY
    own = sum(any(cell and cell == each.cells[row] for each in targets) for row, cell in enumerate(source.cells))
    return named.kind == "ids" and (mostly_respondents or mostly_named) and own <= _SELF_NAMED * len(source.cells)


def _once_a_wave(table: Candidates, source: Column) -> bool:
    return any(each.word in _WAVES and source.pairs_with(each) == len(source.cells) for each in table.all)


def _answers_once(table: Candidates, source: Column) -> bool:
    return source.variety >= _RESPONDENTS or _once_a_wave(table, source)


def _one_of_two_ends(table: Candidates, column: Column) -> bool:
    """As team1 is, beside a team2 with some of the same ids."""
    pairs = (run for run in table.series if len(run) == 2 and column.place in run)
    return any(table.columns[one].likeness(table.columns[other]) for one, other in pairs)


def _names_the_series(table: Candidates, source: Column, run: list[Column]) -> bool:
    """Two columns such as node1 and node2 are rather the ends of an arc, and numbers could be answers of any kind."""
    if NAMING.fullmatch(run[0].word):
        named = table.named_in(source, run)
        return named.kind == "ids" and (named.numeric == source.numeric or source.likeness(named) > 0)
    if len(run) == 2 and source.place > run[0].place and not _answers_once(table, source):
        return False  # as the host is, after team1 and team2
    like_ends = len(run) == 2 and bool(NODE_WORD.fullmatch(run[0].word))
    numbers = together(run).numeric
    if numbers and len(run) == 2:
        row_ids = source.running and source.word in ("id", "no", "")
        possible = not like_ends and not row_ids and (source.distinct or _once_a_wave(table, source))
    elif numbers or like_ends:
        possible = _answers_once(table, source)
    else:
        possible = True
    return possible and names_others(table, source, run)


def _of_series(table: Candidates, run: list[Column]) -> Reading | None:
    """Columns such as Friend 1, Friend 2 and Friend 3, with the column that best matches the nodes that they name."""
    match = {
        source: (table.likeness(source, *run), not source.is_attribute)
        for source in table.free
        if source not in run and not _one_of_two_ends(table, source) and _names_the_series(table, source, run)
    }
    if not match:
        return None
    source = max(match, key=match.__getitem__)
    twins = [each for each in match if match[each] == match[source] and each.cells != source.cells]
    naming, doubt = bool(NAMING.fullmatch(run[0].word)), None
    if twins:
        doubt = f"{twins[0]} matches them as well"
    elif len(run) == 2 and not naming and not _answers_once(table, source):
        doubt = f"{run[0]} and {run[1]} may be the ends themselves"
    return arcs_from(source, run, SERIES + naming, doubt)


def _of_repeats(table: Candidates, run: list[Column]) -> Reading | None:
    """pandas numbers only the repeats of a heading. Its first column is one of them, unless it has the respondents."""
    before = table.columns[run[0].place - 1]
    whole = run[0].name == f"{before.name}.1" and _of_series(table, [before, *run])
    return whole or _of_series(table, run)


def _by_series(table: Candidates) -> Iterator[Reading]:
    """Several series of one source are several questions. They all count, and a warning says so."""
    runs = ([table.columns[place] for place in places] for places in table.series)
    found = [reading for run in runs if (reading := _of_repeats(table, run))]
    if not found:
        return
    best = max(found, key=lambda reading: reading.score)
    targets = list(best.roles["target"])
    for other in found:
        of_nodes = other.score > SERIES or not together(other.roles["target"]).numeric
        if other is not best and other.roles["source"] == best.roles["source"] and of_nodes:
            targets += other.roles["target"]
    several = len(targets) > len(best.roles["target"])
    doubt = "these are several questions, which may not be one kind of tie" if several else best.doubt
    yield arcs_from(best.roles["source"][0], targets, best.score, doubt)


def _by_questions(table: Candidates) -> Iterator[Reading]:
    """Columns with names of their own, such as a form's questions. Single numbers could be answers of any kind."""
    for source in table.free:
        if not _answers_once(table, source):
            continue
        others = [each for each in table.free if each is not source and each.texts]
        lists = [each for each in others if table.holds_lists(source, each)]
        targets = [each for each in (lists if source.numeric else others) if names_others(table, source, [each])]
        if len(targets) > 1 or set(targets) & set(lists):
            doubt = "only their cells say that they all hold ties" if len(targets) > 1 else None
            reading = arcs_from(source, targets, QUESTIONS, doubt)
            yield replace(reading, fit=table.likeness(source, *targets), usual=True)


def survey_readings(table: Candidates) -> list[Reading]:
    return [*_by_series(table), *_by_questions(table)] if table.headed else []


def doubt_restarting_ids(table: Candidates, source: Column) -> None:
    """Where every village counts its people from 1, ids come again, and never within a village."""
    if source.variety >= _RESPONDENTS or not source.numeric or _once_a_wave(table, source):
        return
    for column in table.all:
        if (
            column.kind in ("ids", "flags")
            and column.variety <= MOSTLY
            and source.pairs_with(column) == len(source.cells)
        ):
            table.columns.table.notices.warn(
                "restarting-ids",
                f"{table.columns.table.name}: the ids in {source} come again for each {column}, and were taken as the "
                "same people.",
                "If they are not, give everyone an id of their own.",
            )
            return
