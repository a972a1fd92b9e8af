"""Formats that infmax does not read. They are refused by name, since several would pass for an edge list."""

import re

from infmax.errors import InputError

_COMMENTS = r"(?:\s*+(?://.*+|#.*+|/\*(?s:.*?)\*/))*+"
_OPENINGS = {
    "HTML or XML that is neither GraphML nor GEXF": r"\s*<(\?xml|!doctype|html)",
    "Graphviz DOT": rf'{_COMMENTS}\s*+(strict\s+)?(di)?graph\b\s*+("[^"]*+"|\w*+)\s*+\{{',
    "a pointer to a file in Git LFS": r"version https://git-lfs",
    "UCINET DL": r"\s*dl[\s,]+n[rcm]?\s*=?\s*\d",
    "GDF": r"\s*nodedef>",
    "Netdraw VNA": r"\s*\*(node|tie) data",
    "LEDA": rf"{_COMMENTS}\s*+LEDA\.GRAPH",
    "Tulip TLP": r'\s*\(tlp "',
    "DIMACS": r"(?:\s*+c\b.*+)*+\s*+p\s+[a-z]+\s+\d+\s+\d+\s*\n",
    "a multiplex network (.mpx)": r"(?s:\s*+(?:--|#[a-z ]+\n).*?\n#(?:layers|actors|edges|vertices)\s*\n)",
    "NetworkX's multiline adjacency list": r"(?:#.*\n)*+(?:\S+ 0\n)*+\S+ \d+\n\S+ \{",
    "LGL": r"(?=(?:#.*+\n)++(?:[^#].*+\n)++#)(?:# \S+\n(?:[^#\s]\S*+(?: [-+.\deE]++)?\n)*+)++\Z",
    "Trivial Graph Format": r"(?:\d+(?: .*)?\n)++#\n\d+ \d+",
}


def _is_metis(text: str, whole: bool, name: str) -> bool:
    """A line with n and m, and then for each node a line with its neighbours, each of which names it too."""
    lines = [line.split() for line in text.removesuffix("\n").split("\n") if not line.startswith("%")]
    if len(lines) < 3 or not 2 <= len(lines[0]) <= 4 or not all(cell.isdecimal() for line in lines for cell in line):
        return False
    if re.search(r"\.(graph|metis)(\.\w+)?$", name) and len({len(line) for line in lines[1:]}) > 2:
        return True
    nodes, edges, code = lines[0][0][:20], lines[0][1][:20], "".join(lines[0][2:3]).rjust(3, "0")
    skipped, step = (code[0] == "1") + (code[1] == "1"), 1 + (code[2] == "1")
    arcs = {(str(node), other) for node, line in enumerate(lines[1:], 1) for other in line[skipped::step]}
    if not whole or len(lines) - 1 > int(nodes) or len(arcs) != 2 * int(edges):
        return False
    return bool(arcs) and all((other, node) in arcs for node, other in arcs)


def refuse_foreign(head: str, whole: bool, name: str) -> None:
    """`head` is how the file begins, and `whole` says that it is all of it."""
    text = head.rstrip("\n") + "\n" if whole else head[: head.rfind("\n") + 1]
    what = next((what for what, opening in _OPENINGS.items() if re.match(opening, text, re.IGNORECASE)), None)
    what = what or ("METIS" if _is_metis(text, whole, name) else None)
    if what := what or ("a multiplex network" if name.lower().endswith(".mpx") else None):
        raise InputError(f"{name} is {what}, which infmax does not read. Export it as GraphML, or as source,target.")
