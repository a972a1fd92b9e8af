"""The words that headers use: for the two ends of an arc, and for what only describes a node or a row."""

import re
from collections.abc import Sequence
from itertools import pairwise

from infmax.graph.names import plain

Pair = tuple[int, int]

# Matching names, the surest first. They also count inside longer names, as in from_airport and to_airport.
_PAIRS = [
    tuple(pair.split("/"))
    for pair in (  # noqa: SIM905
        "source/target from/to src/dst src/dest src/tgt src/trg source/destination source/dest source/sink "
        "sender/receiver sender/recipient send/receive origin/destination ego/alter influencer/influenced "
        "follower/followee follower/followed follower/following nominator/nominee caller/callee citing/cited "
        "caller/called calling/called "
        "retweeter/retweeted referrer/referred inviter/invitee parent/child tail/head quelle/ziel von/nach "
        "origen/destino source/cible start/end"
    ).split()
]
SUREST = 2  # the first this many pairs are never the names of nodes
_AROUND = r"(?:node|vertex|user)?(?:{})(?:node|vertex|user)?(?:id|name|label)?"
_SOURCE, _TARGET = (re.compile(_AROUND.format("|".join({pair[side] for pair in _PAIRS}))) for side in (0, 1))
_NAMING = (
    r"follow\w*|friends?|bestfriend|knows|likes|trusts|nomin\w+|choices?|advi[cs]\w*|cit(?:ed|es|ing)|retweet\w+|"
    r"subscri\w+|mention\w*|net"
)
NAMING = re.compile(rf"(?:{_NAMING})(?:id|name)?\d*")  # ties that point at whoever has the influence
_WORDS = re.compile(
    rf"(?:{_NAMING}|name|user|username|person|people|node|vertex|id|respondent|student|employee|member|author|coauthor|"
    r"actor|contacts?|colleagues?|neighbou?rs?|connections?|partner|manager|reportsto|account|email|alters?|picks?|peers?)"
    r"(?:id|name)?\d*"
)
NODE_WORD = re.compile(r"(?:node|vertex|user|person|player|author|actor|member|gene|protein|id|name|end)\w*")
ATTRIBUTE = re.compile(
    r"(?:\w*(?:department|team|rating|score|gender|country|region|price|amount|count|salary|tenure|duration)|dept|age|"
    r"village|town|school|district|campus|branch|county|"
    r"sex|city|office|site|role|grade|stars?|level|wave|category|channel|device|platform|status|type|likes|"
    r"(?:row|record|event|order|line)(?:id|no|num|number)?|index|unnamed\d+|"
    r"(?:sign(?:ed)?up|join|regist|birth|born|dob|hire|lastlogin|accountcreat|usercreat|updated|export|scrape)\w*)"
)
_DEFAULT = re.compile(r"(?:v|x|c|f|col|column|field|var|unnamed)?(\d+)")


def named_pairs(header: Sequence[str]) -> list[tuple[int, Pair]]:
    """The pairs of columns whose names say that they are the ends, each with its rank: the lower, the surer."""
    names = [plain(cell) for cell in header]
    found: dict[Pair, int] = {}
    for rank, (start, end) in enumerate(_PAIRS):
        for place, name in enumerate(names):
            if start in name and name.replace(start, end) in names:
                penalty = 0 if name == start else len(_PAIRS)
                found.setdefault((place, names.index(name.replace(start, end))), rank + penalty)
    for pair in _numbered_pairs(names):
        found.setdefault(pair, len(_PAIRS) - 2)  # surer than start and end, which are often times
    sources, targets = ([p for p, name in enumerate(names) if side.fullmatch(name)] for side in (_SOURCE, _TARGET))
    if not found and len(sources) == len(targets) == 1 and sources != targets:
        found[sources[0], targets[0]] = 2 * len(_PAIRS)
    return sorted((rank, pair) for pair, rank in found.items())


def _numbered_pairs(names: Sequence[str]) -> list[Pair]:
    """Columns such as `node1, node2`, `Person A, Person B` or `u, v`."""
    pairs = [(place, place + 1) for place, two in enumerate(pairwise(names)) if two in (("u", "v"), ("i", "j"))]
    for place, name in enumerate(names):
        for first, second in ("12", "ab", "ij", "uv", "xy"):
            stem = name.removesuffix(first)
            if stem != name and len(stem) > 1 and not stem[-1].isdigit() and stem + second in names:
                pairs.append((place, names.index(stem + second)))
    return pairs


def usual_words(cells: Sequence[str]) -> bool:
    """Whether these cells are words that headers use, such as Name and Knows."""
    return sum(bool(_WORDS.fullmatch(plain(cell))) for cell in cells) >= min(2, len(cells))


def default_names(cells: Sequence[str]) -> bool:
    """Whether a program has numbered the columns, as in V1, V2 or column_0, column_1. That says nothing of them."""
    numbers = [int(match[1]) if (match := _DEFAULT.fullmatch(plain(cell))) else -2 for cell in cells]
    return len(numbers) > 1 and numbers[0] in (0, 1) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def series(header: Sequence[str]) -> list[list[int]]:
    """The runs of columns that differ only by a number, such as Friend 1, Friend 2 and Friend 3; the longest first."""
    runs: dict[str, list[int]] = {}
    for place, name in enumerate(header):
        parts = "#" * len(re.findall(r"\d[._]\d", name))  # Q1 is not of the series Q2_1, Q2_2
        runs.setdefault(re.sub(r"\d+", "#", plain(name)) + parts, []).append(place)
    for place, name in enumerate(header[:-1]):  # a spreadsheet or pandas numbers only the repeats of a question
        if ("?" in name or name.lower().startswith("who")) and header[place + 1] in (
            f"{name}2",
            f"{name} 2",
            f"{name}.1",
        ):
            repeats = next(run for run in runs.values() if place + 1 in run)
            repeats[:0] = [] if place in repeats else [place]
    return sorted((run for stem, run in runs.items() if stem and len(run) > 1), key=len, reverse=True)
