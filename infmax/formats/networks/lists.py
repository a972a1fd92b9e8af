"""Tables whose rows list a node's neighbours: adjacency lists, nomination surveys and Cytoscape's SIF."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Set

import numpy as np

from infmax.errors import counted, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import MOSTLY, NOBODY, Column, Columns
from infmax.formats.tables.ids import clean_ids, indexed, refuse_non_labels
from infmax.formats.tables.node_rows import NEARLY_ALL, cells_in, check_widths
from infmax.formats.tables.roles import Reading
from infmax.formats.tables.table import SAMPLE, People, Several, Table, read_table, split
from infmax.formats.text.source import Text
from infmax.graph.rows import Rows

_ADDRESS = re.compile(r"[^<>\s,;\"']+@[^<>\s,;\"']+")
_NO_ONE = re.compile(r"nobody|no[ -]?one|none|n/?a|(?:do not|don.?t) know|not applicable|-\d+", re.IGNORECASE)
_CODE = re.compile(r"0|9{2,}")  # these stand for no answer in many surveys, and for a person in others
_SENDER = re.compile(r"(?:from|source|src|sender)\w*|")  # not of a form
_FEW_AGAIN = 0.2  # of the respondents; where more come again, the rows are waves or messages
_TYPED = "list"  # in place of a mark, where the cells are lists by their type
_COLON_LINE = re.compile(r"\s*([^\s,;:#%{][^,;:\t{]*):(?:[\s,;]+(.*))?")


def names_in(cell: str, mark: str | None) -> list[str]:
    """The names in a cell, which may be written as a list: Bob, Cy and Di; ['Bob', 'Cy']; Bob <bob@x.org>, Cy <...>."""
    if isinstance(cell, Several):
        return list(cell.items)
    if not mark or mark == _TYPED:
        return [cell] if cell else []
    if mark == "<":
        return list(dict.fromkeys(_ADDRESS.findall(cell))) or names_in(cell, None)
    cell = re.sub(r"^[\[({](.*)[\])}]$", r"\1", cell)
    parts = re.split(r",(?: and | & )?| and | & ", cell) if mark == "," and "," in cell else cell.split(mark)
    return [name for part in parts if (name := part.strip().strip("'\""))]


def as_names(source: Column, target: Column) -> tuple[Column, str | None]:
    """The nodes that a column names, and the mark between them in cells such as `Bob, Cy`, if it has such.

    Those are cells whose parts are nodes where the whole is not. Commas and spaces also stand inside names, so they
    need more of the parts to be nodes.
    """
    if any(isinstance(cell, Several) for cell in target.cells):
        return Column([name for cell in target.cells for name in names_in(cell, _TYPED)]), _TYPED
    strangers = target.ids - source.ids
    everything = "".join(strangers)
    for mark in (mark for mark in "<;|\n, " if mark in everything and not any(mark in name for name in source.ids)):
        known = source.ids | {cell for cell in target.ids if mark not in cell}
        joined = [cell for cell in strangers if mark in cell]
        share = Column([name for cell in joined for name in names_in(cell, mark)]).share_among(known)
        common = len(joined) >= len(target.ids) / 10
        if not ((common and share > (MOSTLY if mark in ", " else 0)) or (share == 1 and mark != " ")):
            continue
        rows = zip(source.cells, target.cells, strict=True)
        if mark != " " or not any(own in cell.split() for own, cell in rows):  # else a first name beside a full one
            return Column([name for cell in target.texts for name in names_in(cell, mark)]), mark
    return target, None


def reduce_to_addresses(table: Table) -> None:
    """In an export of e-mails, one person may be `Bob <bob@x.org>` here and `bob@x.org` there, and among several."""
    sample, example = table.rows[:SAMPLE], None
    for place in range(max(map(len, sample))):
        if sum(place < len(row) and "@" in row[place] for row in sample) < MOSTLY * len(sample):
            continue
        for row in (row for row in table.rows if place < len(row)):
            cell, addresses = row[place], _ADDRESS.findall(row[place])
            if isinstance(cell, Several):
                row[place] = Several.of([name for item in cell.items for name in names_in(item, "<")])
            elif len(addresses) > 1 or (addresses and "<" in row[place]):
                example, row[place] = example or row[place], "; ".join(dict.fromkeys(addresses))
    if example:
        table.notices.note("addresses", f"Of cells such as {quoted(example)}, the addresses count.")


def are_uneven_lists(columns: Columns) -> bool:
    """Without a header: rows of many lengths, each for another node, and nothing in them but ids."""
    table = columns.table
    rows = table.rows[: 20 * SAMPLE]
    lengths, heads = {len(row) for row in rows}, Column([row[0] for row in rows])
    later = Column([cell for row in rows for cell in row[2:]])
    if not heads.distinct or later.kind in ("nothing", "fractions", "times", "dates") or later.numeric != heads.numeric:
        return False
    known = later.share_among(heads.ids | {row[1] for row in rows if len(row) > 1})
    if known < (MOSTLY / 2 if len(lengths) > 3 else MOSTLY):
        return False
    if len(lengths) > 2 or (len(lengths) == 2 and not later.numeric and table.separator != " "):
        table.notices.warn(
            "uneven-rows",
            f"{table.name}: its rows differ in length, so each was read as a node and its neighbours.",
            "--format settles it.",
        )
        return True
    if len(lengths) == 1 and len(columns) > 3 and len(rows) > 3 and known == 1 and later.kind == "ids":
        raise table.fault(
            0,
            "each row could be a node and its neighbours, or an arc and its values. "
            "Pass --format adjacency or --format edges.",
        )
    return False


def _rows(table: Table, lists: Iterable[tuple[int, str, list[str]]]) -> Rows:
    """From each row's number, node and neighbours. A node without neighbours is kept."""
    sources, targets, lines, lone = list[str](), list[str](), list[int](), list[bool]()
    for row, node, others in lists:
        if not node:
            raise table.fault(row, "this row names others, but no node of its own. Complete or delete it.")
        for other in others or [node]:
            sources.append(node)
            targets.append(other)
            lines.append(table.lines[row])
            lone.append(not others)
    labels, ends = indexed(clean_ids([sources, targets], table.name, lines, table.notices))
    rows = Rows(labels, ends[0], ends[1], origin=table.name, lines=np.array(lines), notices=table.notices)
    return rows.without(np.array(lone))


def _read(table: Table, first: int, source: int, named: Callable[[list[str]], list[str]], nobody: Set[str]) -> Rows:
    lists, nobodies = [], 0
    for row in range(first, len(table.rows)):
        cells = table.rows[row]
        node, names = cells[source] if source < len(cells) else "", named(cells)
        refuse_non_labels([node], table.name)
        others = [name for name in names if name not in nobody]
        nobodies += len(names) - len(others)
        lists.append((row, node.removesuffix(":"), others))
    if nobodies:
        example = min(nobody - NOBODY, default="NA")
        table.notices.note("nobody", f"Read {counted(nobodies, 'cell')} such as {quoted(example)} as naming nobody.")
    return _rows(table, lists)


def read_adjacency(table: Table, first: int, source: int) -> tuple[Rows, str]:
    """A node, and its neighbours in all later columns."""
    rows = _read(table, first, source, lambda cells: list(filter(None, cells[source + 1 :])), NOBODY)
    return rows, f"adjacency list ({table.kind})"


def _codes_for_nobody(table: Table, respondents: Set[str], answers: list[list[str]]) -> set[str]:
    """Answers such as "nobody" or -99 that are no respondent. So are 0 and 99, once a row names them twice."""
    strangers = {name for names in answers for name in names} - respondents
    negative_ids = any(name.startswith("-") for name in respondents)
    codes = {name for name in strangers if _NO_ONE.fullmatch(name) and not (negative_ids and name[0] == "-")}
    for code in sorted(filter(_CODE.fullmatch, strangers)):
        if any(names.count(code) > 1 for names in answers):
            codes.add(code)
        elif sum(code in names for names in answers) > 1:
            table.notices.warn(
                "nobody",
                f"{table.name}: {code} is named and never answers, and was read as a node.",
                "If it means nobody, empty those cells.",
            )
    return codes


def read_nominations(columns: Columns, first: int, reading: Reading, one_a_cell: bool) -> tuple[Rows, str]:
    """A node in one column, and those that it names in some others."""
    table, (source,), targets = columns.table, reading.roles["source"], reading.roles["target"]
    check_widths(table, first, len(columns) if columns.header else max(map(len, table.rows)))
    split_up = {target: (target, None) if one_a_cell else as_names(source, target) for target in targets}
    marks = {target.place: mark for target, (_, mark) in split_up.items()}
    of_people = any(isinstance(cell, People) for target in targets for cell in target.cells)
    for target in [each for each in targets if marks[each.place] not in (None, _TYPED) and not of_people][:1]:
        example = min(cell for cell in target.ids if str(marks[target.place]) in cell)
        sure = split_up[target][0].share_among(source.ids) >= NEARLY_ALL and marks[target.place] != " "
        text = f"{table.name}: cells such as {quoted(example)} were read as several nodes."
        (table.notices.note if sure else table.notices.warn)(
            "several-nodes", text, "If each is one, pass --format edges."
        )

    def named(cells: list[str]) -> list[str]:
        return [name for place, mark in marks.items() if place < len(cells) for name in names_in(cells[place], mark)]

    respondents = Counter(cells_in(table, first, source.place))
    again = [name for name, count in respondents.items() if count > 1]
    if 0 < len(again) <= _FEW_AGAIN * len(respondents) and not _SENDER.fullmatch(source.word):
        others = f" and {counted(len(again) - 1, 'other')}" if again[1:] else ""
        table.notices.note(
            "repeated-answers", f"{quoted(again[0])}{others} answered more than once. All their answers count."
        )
    codes = _codes_for_nobody(table, respondents.keys(), list(map(named, table.rows[first:])))
    how = f"nominations ({table.kind}), from {source} to {', '.join(map(str, targets))}"
    return _read(table, first, source.place, named, NOBODY | codes), how


def colon_lists(source: Text, options: ReadOptions) -> tuple[Rows, str] | None:
    """Lines such as `1: 2,3,`, each for another node, or None if not all are."""
    lines = {}
    for number, line in enumerate(source.text.split("\n"), 1):
        if line.strip() and not (options.comments and line.lstrip().startswith(("#", "%"))):
            if not (found := _COLON_LINE.fullmatch(line.rstrip())) or (found[2] or "").endswith(":"):
                return None
            lines[number] = found[1].strip(), (found[2] or "").strip("[]{}()")
    rests = "".join(rest for _, rest in lines.values())
    marks = [mark for mark in "\t;," if mark in rests or f":{mark}" in source.text]
    table = Table(source.name, [], [], "a node, a colon and its neighbours", notices=source.notices)
    for number, (node, rest) in lines.items():
        names = rest.split(marks[0]) if marks else split(rest, " ") or []
        table.add([node, *(name for each in names if (name := each.strip().strip("'\"")))], number)
    one_a_node = Column([row[0] for row in table.rows]).variety > MOSTLY  # unlike the prefix in Talk: Paris,France
    return read_adjacency(table, 0, 0) if one_a_node else None


def read_sif(source: Text, options: ReadOptions) -> Rows:
    """A node, a relation and any number of nodes. Tabs separate them if the file has any, and else spaces."""
    separator = options.separator or ("tab" if "\t" in source.text else "space")
    table = read_table(source, ReadOptions(separator=separator, comments=options.comments))
    for row, cells in enumerate(table.rows):
        if len(cells) == 2:
            raise table.fault(row, "SIF needs a node, a relation and a node here. Complete it, or pass --format edges.")
    lists = [(row, cells[0], [cell for cell in cells[2:] if cell]) for row, cells in enumerate(table.rows)]
    return _rows(table, lists[bool(options.header) :])
