"""Logs that do not have a row for each activation. Each is turned into a table that has: cascade, node and time."""

import re
from itertools import islice

from infmax.errors import InputError, quoted
from infmax.formats.tables.columns import MOSTLY, NEARLY_ALL, Column, Columns, is_value, never
from infmax.formats.tables.node_rows import share_known
from infmax.formats.tables.standard import LOG_NAMES
from infmax.formats.tables.table import SAMPLE, Table
from infmax.formats.text.source import Text
from infmax.graph.labels import Labels
from infmax.graph.names import speaks_of_time
from infmax.notices import Notices
from infmax.undecided import Offer, Undecided

# Between the words of a line, tried in turn. Names may hold spaces, and clock times hold colons.
_BETWEEN = (r"[,;|\t]", r"[\s,;|]+", r"[\s,;|:]+")
_NODE_BLOCK = re.compile(r"\A\s*((?:[^,\s;]+,[^\n,]*\n)+)[ \t]*\n(?=\s*\S)")  # NetInf's: `id,name` for each node
_LINES = "a line for each cascade, with node and time by turns"


def _are_times(cells: list[str]) -> bool:
    return all(is_value(cell) or never(cell) for cell in cells)


def _words(line: str, between: str) -> list[str]:
    return [word for part in re.split(between, line) if (word := part.strip("\"'()[] "))]


def _sides(words: list[str]) -> tuple[list[str], list[str]]:
    """The first and the second word of each pair. An odd word at the start is none of them."""
    return words[len(words) % 2 :: 2], words[len(words) % 2 + 1 :: 2]


def _refuse_roots(table: Table, head: list[list[str]], side: int, labels: Labels) -> None:
    """The odd word may be a node that its own line never has again, and not an id that counts the lines."""
    firsts, again = Column([words[0] for words in head]), any(words[0] in _sides(words)[side] for words in head)
    if len(head[0]) % 2 and not again and not firsts.rising and share_known(firsts, labels) >= NEARLY_ALL:
        offers = [Offer("it is the node that starts the cascade", {"log_format": "rooted"})]
        offers += [Offer("it is the cascade's id", {"log_format": "lines", "log_columns": {"cascade": 1}})]
        problem = f"{table.name}: each line begins with a word that could be a node or the cascade's id."
        table.notices.refuse(Undecided(f"{problem} Pass --log-format rooted, or --log-columns cascade=1.", offers))


def line_rows(source: Text, labels: Labels, layout: str | None, with_ids: bool) -> Table | None:
    """A line a cascade. Unless `layout` says so, only NetInf's list of nodes shows that, and else this is None."""
    block = _NODE_BLOCK.match(source.text)
    names = dict(line.strip().split(",") for line in block[1].splitlines()) if block else {}
    if share_known(Column(list(names)), labels) > share_known(Column(list(names.values())), labels):
        names = {node: node for node in names}
    above = source.text.count("\n", 0, block.end()) if block else 0
    numbered = islice(enumerate(source.text.split("\n"), 1), above, None) if layout or block else ()
    lines = {n: line for n, line in numbered if re.search(r"\w", line) and not line.lstrip().startswith(("# ", "% "))}
    for between in _BETWEEN if lines else ():
        head = [_words(line, between) for line in islice(lines.values(), SAMPLE)]
        sides = [[word for words in head for word in _sides(words)[side]] for side in (0, 1)]
        known = [share_known(Column([names.get(word, word) for word in each]), labels) for each in sides]
        possible = [side for side in (0, 1) if known[side] and _are_times(sides[1 - side])]
        side = next((each for each in possible if 2 * known[each] >= max(known[other] for other in possible)), None)
        if side is None or not (layout or names.keys() >= set(sides[0])):
            continue
        table = Table(source.name, [], [], _LINES, notices=Notices(source.notices))
        if layout != "rooted" and not with_ids:
            _refuse_roots(table, head, side, labels)
        for count, (number, line) in enumerate(lines.items()):
            if len(words := _words(line, between)) % 2 != len(head[0]) % 2:
                raise source.fault(number, "a node or a time lacks its partner. Complete or delete it.")
            nodes, times = _sides(words)[side], _sides(words)[1 - side]
            if layout == "rooted" and len(words) % 2:
                earliest = min((float(time) for time in times if re.fullmatch(r"\d+(\.\d+)?", time)), default=1)
                nodes, times = [words[0], *nodes], [repr(earliest - 1), *times]
            cascade = words[0] if len(words) % 2 and layout != "rooted" else str(count)
            for node, time in zip(nodes, times, strict=True):
                table.add([cascade, names.get(node, node), time], number)
        return table
    if layout:
        example = quoted(f"{labels[0]} 100")
        raise InputError(f"{source.name}: --log-format {layout} needs nodes and times by turns, such as {example}.")
    return None


def could_be_wide(columns: Columns, labels: Labels) -> bool:
    """A row for each node, and two or more columns of times."""
    first, *others = columns.free
    return first.variety == 1 and share_known(first, labels) > 0 and sum(_are_times(each.sample) for each in others) > 1


def is_wide(columns: Columns, labels: Labels) -> bool:
    """It can be nothing else if all other columns have times, and several have gaps: a table has those in one."""
    others = columns.free[1:]
    named = any(speaks_of_time(each.name) or each.word in LOG_NAMES for each in others)
    timed = not named and all(_are_times(each.sample) for each in others)
    return timed and sum(any(map(never, each.cells)) for each in others) > 1 and could_be_wide(columns, labels)


def wide_rows(columns: Columns, labels: Labels, node: Column | None) -> Table:
    """A row a node and a column a cascade."""
    table, node = columns.table, node or next((each for each in columns.free if each.word == "node"), columns.free[0])
    if share_known(node, labels) < MOSTLY < share_known(Column(columns.header), labels):
        raise columns.undecided("here the nodes are the columns. Transpose the table, so that each node has a row.")
    timed = [each for each in columns.without(node).free if _are_times(each.sample)]
    if all(each.ids <= {"0", "1"} for each in timed):
        raise columns.undecided("a cascade's column must say when each node took it up. Add the times.")
    listed = ", ".join([*map(str, timed[:5]), *(["..."] if timed[5:] else [])])
    kind = f"a row for each node in {node}, and a cascade in each of {listed}"
    long, nodes = Table(table.name, [], [], kind, table.separator, notices=table.notices), columns.cells(node)
    for column in timed:
        cascade = column.name if all(each.name and not each.namesake for each in timed) else str(column.place)
        for cell, name, line in zip(columns.cells(column), nodes, table.lines, strict=True):
            long.add([] if never(cell) else [cascade, name, cell], line)
    return long
