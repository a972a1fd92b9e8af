"""The standard headers: the few names by which a table says which column is which. docs/files.md lists them."""

import re
from collections.abc import Sequence
from itertools import permutations
from typing import Literal, NamedTuple

from infmax.graph.names import TIME_NAMES, plain, standard_kind

# What a pair of names says of the direction: that things spread from the first to the second; nothing, as an edge list
# without a header does; or that the first points at the second, from whom influence may well come.
Sense = Literal["onwards", "unordered", "naming"]

_NAMES: dict[Sense, str] = {
    "onwards": "source/target from/to src/dst source/destination sender/recipient sender/receiver caller/callee "
    "infector/infectee",
    "unordered": "i/j u/v node1/node2 nodea/nodeb id1/id2 user1/user2 person1/person2 vertex1/vertex2",
    "naming": "ego/alter follower/followee",
}
_PAIRS = {tuple(pair.split("/")): sense for sense, pairs in _NAMES.items() for pair in pairs.split()}
_ENDS = {word for pair in _PAIRS for word in pair}
_AN_END = re.compile(rf"((?:node|user)?)({'|'.join(sorted(_ENDS))})s?((?:node|user)?(?:id|name|label|email)?)")
_A_NODE = re.compile(r"(?:node|user|id|name|label|email)(?:id|name)?")
LOG_NAMES = ("cascade", "item", "parent")


class Pair(NamedTuple):
    source: int
    target: int
    sense: Sense


def standard_pairs(header: Sequence[str]) -> list[Pair]:
    """The pairs of columns that are called the ends, also as in FromNodeId. One with the bare names comes alone."""
    named = [(place, found) for place, name in enumerate(header) if (found := _AN_END.fullmatch(plain(name)))]
    pairs = [
        (Pair(one, other, sense), any(source.group(1, 3)))
        for (one, source), (other, target) in permutations(named[: len(_ENDS)], 2)
        if (sense := _PAIRS.get((source[2], target[2]))) and source.group(1, 3) == target.group(1, 3)
    ]
    return [pair for pair, longer in pairs if not longer] or [pair for pair, _ in pairs]


def is_node_name(name: str) -> bool:
    """Also a longer name whose last word is id, name or e-mail."""
    last_word = re.search(r".(?:[ _.-](?i:name|e-?mail|id)|(?<=[a-z])(?:Name|Email|I[dD]))$", name)
    return bool(last_word or _A_NODE.fullmatch(plain(name)))


def is_standard(name: str) -> bool:
    """Whether some role has this name, so that it speaks for its row being a header."""
    word = plain(name)
    return len(word) > 1 and (word in (*TIME_NAMES, *LOG_NAMES) or is_node_name(name) or bool(standard_kind(name)))


def default_names(cells: Sequence[str]) -> bool:
    """Whether a program has numbered the columns, as in V1, V2 or column_0, column_1. That says nothing of them."""
    found = [re.fullmatch(r"(?:v|x|c|f|col|column|field|var|unnamed)?(\d{1,6})", plain(cell)) for cell in cells]
    numbers = [int(each[1]) if each else -2 for each in found]
    return len(numbers) > 1 and numbers[0] in (0, 1) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def series(header: Sequence[str]) -> list[list[int]]:
    """The runs of columns that differ only by their last number, such as Friend, Friend 2 and Friend 3."""
    runs: dict[str, list[int]] = {}
    for place, name in enumerate(header):
        stem = re.sub(r"(?<!\d)\d++(?:st|nd|rd|th)?(\D*+)$", r"\1", name.lower())
        runs.setdefault(re.sub(r"[\W_]", "", stem), []).append(place)
    return [run for stem, run in runs.items() if stem and run[1:]]
