"""Logs that do not have a row for each activation. Each is turned into a table that has: cascade, node and time."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from infmax.errors import InputError, counted, quoted
from infmax.formats.logs.candidates import CASCADE, NODE
from infmax.formats.tables.columns import DATE, MOSTLY, Column, Columns, never
from infmax.formats.tables.node_rows import NEARLY_ALL, Overlap, node_readings
from infmax.formats.tables.roles import PARTLY_NAMED
from infmax.formats.tables.table import NUMBER, SAMPLE, Table
from infmax.formats.tables.time_columns import STEP, TIME
from infmax.formats.text.source import Text
from infmax.graph.labels import Labels

# Between the words of a line, tried in turn. Names may hold spaces, and clock times hold colons.
_BETWEEN = tuple(map(re.compile, (r"\s*[,;|\t]\s*", r"[\s,;|]+", r"[\s,;|:]+")))
_MARKED_PAIRS = re.compile(r"(?:\S+\s+)?[^\s,:]+[,:][^\s,:]+[\s;]+[^\s,:]+[,:][^\s,:]+(?:[\s;]|$)")
_WHOLE_OR_DECIMAL = re.compile(r"\d+(?:\.\d+)?")
_MANY_COLUMNS = 8  # of times; a table with a row an activation has fewer, decoys included
_NODE_BLOCK = re.compile(r"\A\s*((?:[^,\s;]+,[^\n]*\n)+)[ \t]*\n(?=\s*\S)")


def _is_time(word: str) -> bool:
    return bool(NUMBER.fullmatch(word) or DATE.fullmatch(word)) or never(word)


class _Line(NamedTuple):
    cascade: str | None  # its own id, if it has one
    sides: tuple[list[str], list[str]]  # the first and the second word of each pair


def _pairs(line: str, between: re.Pattern[str]) -> _Line:
    words = [word for part in between.split(line) if (word := part.strip("\"'()[] "))]
    odd = len(words) % 2
    return _Line(words[0] if odd else None, (words[odd::2], words[odd + 1 :: 2]))


def _node_block(text: str) -> tuple[dict[str, str], int]:
    """NetInf's files begin with a line `id,name` for each node, and an empty one. Returns the names, and their end."""
    block = _NODE_BLOCK.match(text)
    if not block:
        return {}, 0
    names = dict(line.strip().split(",", 1) for line in block[1].splitlines())
    rest = text[block.end() :].strip().split("\n")[:SAMPLE]
    used = [node for line in rest for node in _pairs(line, _BETWEEN[1]).sides[0]]
    fits = len(names) == block[1].count("\n") and used and all(node in names for node in used)
    return (names, block.end()) if fits else ({}, 0)


def _side_of_nodes(head: list[_Line], names: dict[str, str], labels: Labels, least: float) -> int | None:
    """Which word of each pair is the node, if the other is always a time and `least` of the nodes are known."""
    sides = [[word for line in head for word in line.sides[side]] for side in (0, 1)]
    known = [Overlap.of(Column([names.get(word, word) for word in side]), labels).known for side in sides]
    possible = [side for side in (0, 1) if known[side] > least and all(map(_is_time, sides[1 - side]))]
    return next((side for side in possible if 2 * known[side] >= max(known[each] for each in possible)), None)


def _unlike_a_table(head: list[_Line], lines: list[str], between: re.Pattern[str]) -> bool:
    """Lines of many lengths, or pairs that are marked as such: `1,100 2,160`."""
    marked = between is not _BETWEEN[0] and any(map(_MARKED_PAIRS.match, lines))
    lengths = {len(line.sides[0]) for line in head}
    return len({line.cascade is None for line in head}) == 1 and (marked or len(lengths) > 1)


def _begin_with_roots(head: list[_Line], side: int, labels: Labels) -> bool:
    """Whether the odd word is a node that its own line never has again, and not an id that counts the lines."""
    firsts = Column([line.cascade or "" for line in head])
    again = any(line.cascade in line.sides[side] for line in head)
    numbers = all(_WHOLE_OR_DECIMAL.fullmatch(time) for line in head for time in line.sides[1 - side])
    return numbers and not again and not firsts.running and Overlap.of(firsts, labels).known >= NEARLY_ALL


def line_rows(source: Text, labels: Labels, forced: bool) -> Table | None:
    """A line a cascade, as node and time by turns. Unless `forced`, None where the lines could be a table's rows."""
    names, end = _node_block(source.text)
    numbered = enumerate(source.text[end:].split("\n"), source.text.count("\n", 0, end) + 1)
    lines = {n: line for n, line in numbered if line.strip(" \t,;") and not line.lstrip().startswith(("# ", "% "))}
    if Overlap.of(Column(list(names)), labels).known > Overlap.of(Column(list(names.values())), labels).known:
        names = {node: node for node in names}
    first_lines = list(islice(lines.values(), SAMPLE))
    for between in _BETWEEN:
        head = [_pairs(line, between) for line in first_lines]
        side = _side_of_nodes(head, names, labels, 0 if forced else 0.5)
        if side is None or not (forced or names or _unlike_a_table(head, first_lines, between)):
            continue
        table = Table(
            source.name, [], [], "a line for each cascade, with node and time by turns", notices=source.notices
        )
        if rooted := _begin_with_roots(head, side, labels):
            table.notices.warn(
                "log-layout",
                f"{source.name}: each line begins with a node without a time, which was taken to start its cascade.",
                "If that is the cascade's id, delete it.",
            )
        for count, (number, line) in enumerate(lines.items()):
            cascade, sides = _pairs(line, between)
            if (cascade is None) != (head[0].cascade is None):
                raise source.fault(number, "a node or a time lacks its partner. Complete or delete it.")
            if rooted and cascade:
                earliest = min(
                    (float(time) for time in sides[1 - side] if _WHOLE_OR_DECIMAL.fullmatch(time)), default=1
                )
                table.add([str(count), cascade, repr(earliest - 1)], number)
                cascade = None
            for node, time in zip(sides[side], sides[1 - side], strict=True):
                table.add([cascade or str(count), names.get(node, node), time], number)
        return table
    if forced:
        raise InputError(
            f"{source.name}: --log-format lines needs nodes of the network and times by turns, such as "
            f"{quoted(f'{labels[0]} 100')}. Check the file, or pass --log-format table."
        )
    return None


def wide_rows(columns: Columns, labels: Labels, given: Mapping[str, str | int], forced: bool) -> Table | None:
    """A row a node and a column a cascade. Unless `forced`, None where the columns could be a table's."""
    table = columns.table
    roles_named = any(
        TIME.named(each.word) or STEP.named(each.word) or CASCADE.named(each.word) > PARTLY_NAMED for each in columns
    )
    if not forced and (roles_named or set(given) - {"node"} or len(columns) < 3):
        return None
    if set(given) - {"node"}:
        raise InputError("In a wide log each column is a cascade, so --log-columns can name only the node.")
    above, beside = (Overlap.of(each, labels).known for each in (Column(columns.header), columns[0]))
    if beside < MOSTLY < above:
        raise table.fault(0, "here the nodes are the columns. Transpose the table, so that each node has a row.")
    if "node" in given:
        node = columns.find(given["node"], "--log-columns node")
    else:
        # Among the first few only, since small times may happen to be labels too.
        node = max(node_readings(columns[:4], labels), key=lambda reading: reading.score).roles["node"][0]
    others = [
        each for each in columns if each is not node and not (columns.header and (each.is_attribute or not each.word))
    ]
    timed = [
        each
        for each in others
        if each.texts and all(map(_is_time, each.sample)) and not (each.counting and each.place < node.place)
    ]
    if dated := [each for each in timed if each.kind in ("dates", "times", "years")]:
        timed = dated if 2 * len(dated) >= len(timed) else timed
    if not forced:
        gaps = sum(any(map(never, each.cells)) for each in timed) > 1  # a table has nevers in one column at most
        of_nodes = NODE.named(node.word) > 0 or len(timed) > _MANY_COLUMNS
        alike = bool(columns.header) and of_nodes and (len(timed) > 2 or dated == timed)
        if not (node.distinct and Overlap.of(node, labels).matches and len(timed) > 1 and (gaps or alike)):
            return None
        if not gaps and (dated != timed or len(timed) == 2):
            table.notices.warn(
                "log-layout",
                f"{table.name} was read with a column for each cascade.",
                "Pass --log-format wide or table to settle it.",
            )
    if not timed or all(each.ids <= {"0", "1"} for each in timed):
        raise table.fault(
            0,
            "a cascade's column must say when each node took it up, and not just whether. Add the times.",
        )
    unused = sum(each is not node and each not in timed and bool(each.texts) for each in columns)
    listed = ", ".join([*map(str, timed[:5]), *(["..."] if len(timed) > 5 else [])])
    kind = f"a row for each node in {node}, and a cascade in each of {listed}"
    long = Table(
        table.name,
        [],
        [],
        f"{kind}; {counted(unused, 'column')} unused" if unused else kind,
        table.separator,
        notices=table.notices,
    )
    ids = (
        [each.name for each in timed]
        if len({each.name for each in timed} - {""}) == len(timed)
        else [str(each.place) for each in timed]
    )
    for row, line in zip(table.rows, table.lines, strict=True):
        for column, cascade in zip(timed, ids, strict=True):
            if max(column.place, node.place) < len(row) and not never(row[column.place]):
                long.add([cascade, row[node.place], row[column.place]], line)
    return long
