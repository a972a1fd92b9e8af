"""Node labels, and the way from a label to an index. Integer labels cost no Python object per node."""

import numbers
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from infmax.errors import InputError, nearest, quoted
from infmax.runtime.arrays import Ints, sorted_distinct, wide
from infmax.runtime.intrinsics import mix
from infmax.runtime.jit import kernel
from infmax.runtime.threads import spans

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
SPREADSHEET_INTEGER = re.compile(r"(-?[0-9]+)[.,]0+")
LONGEST_LABEL = 100_000  # characters; far beyond any name or address, and still quick to lay out and to compare
_FLAG = re.compile(r"[01](?:\.0*(?:e\+00)?)?|True|False")
_BLOCK = 2**16  # ids at a time, whose copies stay in the cache
_MOST_COMPARED = 50_000  # labels that are searched for a near one


def tidy(text: str) -> str:
    """One spelling for text that looks the same: composed accents, plain spaces, and no invisible marks."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", re.sub("[\xa0\u202f]", " ", re.sub("[\ufeff\u200b]", "", text)))


def alias_key(text: str) -> str:
    """The same for spellings that differ only in letter case, spaces or the shape of an apostrophe."""
    return " ".join(tidy(text).casefold().replace("’", "'").split())


def loose_key(text: str) -> str:
    """The same also for full-width letters, and with a full stop after it."""
    return unicodedata.normalize("NFKC", alias_key(text)).rstrip(".")


def check_lengths(labels: Iterable[Any]) -> None:
    for label in labels:
        if isinstance(label, str) and len(label) > LONGEST_LABEL:
            raise InputError(
                f"The label {quoted(label)} has {len(label):,} characters, over the limit of {LONGEST_LABEL:,}. "
                "Shorten it, or check the file for a wrong separator or a quote that is left open."
            )


def refuse_flags(listed: Collection[Any], origin: str) -> None:
    """A 0 or 1 for each node would pass for the labels 0 and 1, named again and again."""
    if len(listed) > 2 and all(_FLAG.fullmatch(str(each)) for each in listed):
        raise InputError(
            f"{origin} holds {len(listed):,} values of 0 or 1, which do not say whose they are. List the labels of the "
            "nodes that are meant."
        )


def _all_integer_text(labels: list[Any]) -> bool:
    return all(isinstance(label, str) and INTEGER.fullmatch(label) for label in labels)


class Labels(Sequence[Any]):
    """The label of each node, by index. Labels read from a file are text; those given in Python keep their type."""

    def __init__(
        self, ids: range | Ints | list[Any], as_text: bool = False, aliases: Mapping[str, str] | None = None
    ) -> None:
        self._ids = ids
        self._aliases = aliases or {}  # by `alias_key`: the label that other files may write in that way
        self._as_text = as_text

    def __len__(self) -> int:
        return len(self._ids)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        if isinstance(index, list | tuple | range) or (isinstance(index, np.ndarray) and index.ndim):
            positions = np.asarray(index)
            return [self[position] for position in (np.flatnonzero(positions) if positions.dtype == bool else index)]
        label = self._ids[index]
        if isinstance(self._ids, list):
            return label
        return str(label) if self._as_text else int(label)

    def __contains__(self, label: object) -> bool:
        return self.find(label) is not None

    def __repr__(self) -> str:
        return f"Labels({self[:5]}{', ...' if len(self) > 5 else ''})"

    def as_numbers(self) -> "Labels":
        """The same labels, as integers if they all are."""
        return Labels(self._ids, False, self._aliases)

    @property
    def are_integers(self) -> bool:
        return not isinstance(self._ids, list)

    def with_aliases(self, aliases: Mapping[str, str]) -> "Labels":
        return Labels(self._ids, self._as_text, aliases)

    @cached_property
    def _by_key(self) -> dict[str, int | None]:
        keys = [alias_key(str(label)) for label in self]
        uses = Counter(keys)
        return {key: place if uses[key] == 1 else None for place, key in enumerate(keys)}

    def find_in_any_case(self, text: str) -> int | None:
        """The only node with this label, but for letter case and extra spaces."""
        return self._by_key.get(alias_key(text))

    def usual(self, text: str) -> str:
        """The label that some text is an alias of, or else the text itself. It need not be a node's."""
        return self._aliases.get(alias_key(text), text) if self._aliases else text

    def among(self, columns: Sequence[Ints]) -> tuple["Labels", list[Ints]]:
        """Only the labels that these columns of indices have, and the columns in their new indices."""
        if isinstance(self._ids, list):
            return index_objects([self[column] for column in columns])
        return index_integers([np.asarray(self._ids)[column] for column in columns], self._as_text)

    def extended(self, names: Sequence[str]) -> tuple["Labels", Ints]:
        """With these new labels too, and each old one's new index. The old ones keep their order."""
        check_lengths(names)
        if isinstance(self._ids, list) or not _all_integer_text(list(names)):
            return Labels([*self[:], *sorted(names)], False, self._aliases), np.arange(len(self))
        ids = np.union1d(self._ids, np.array([int(name) for name in names]))
        return Labels(ids, self._as_text, self._aliases), np.searchsorted(ids, self._ids)

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {str(label): index for index, label in enumerate(self._ids)}

    def find(self, label: object) -> int | None:
        """The index of a label, or None. The number 7, the text 7 and a spreadsheet's 7.0 are one label."""
        text = self.usual(str(label))
        index = self._find_text(text)
        if index is None and (match := SPREADSHEET_INTEGER.fullmatch(text)):
            return self._find_text(match[1])
        return index

    def _find_text(self, text: str) -> int | None:
        if isinstance(self._ids, list):
            return self._by_text.get(text if text in self._by_text else tidy(text))
        if not re.fullmatch(r"0|-?[1-9][0-9]{0,18}", text) or abs(int(text)) >= 2**63:
            return None
        index = self._find_integers(np.array([int(text)]))[0]
        return int(index) if index >= 0 else None

    def _find_integers(self, ids: Ints) -> Ints:
        if isinstance(self._ids, range):
            return np.where((ids >= self._ids.start) & (ids < self._ids.stop), ids - self._ids.start, -1)
        known = np.asarray(self._ids)
        places = np.minimum(np.searchsorted(known, ids), len(known) - 1)
        return np.where(known[places] == ids, places, -1)

    def indices(self, labels: Iterable[Any], role: str) -> Ints:
        """The indices of many labels; an unknown one is an error that calls it a `role`."""
        given: Any = labels if isinstance(labels, np.ndarray) else list(labels)
        if isinstance(given, list) and set(map(type, given)) <= {int, np.int64, np.int32, np.uint32}:
            given = np.array(given)
        elif isinstance(given, list) and not isinstance(self._ids, list) and _all_integer_text(given):
            given = np.array(list(map(int, given)))
        if isinstance(given, np.ndarray) and given.ndim != 1:
            raise InputError(f"Give each {role} as one label in a flat list, not an array of shape {given.shape}.")
        if isinstance(given, np.ndarray) and given.dtype.kind in "iu" and self.are_integers and not self._aliases:
            found = self._find_integers(given.astype(np.int64))
        else:
            found = np.array([-1 if (index := self.find(label)) is None else index for label in given], np.int64)
        if len(found) and found.min() < 0:
            raise InputError(self.unknown(given[int(np.argmax(found < 0))], role))
        return found

    def unknown(self, label: object, role: str) -> str:
        hint = nearest(label, self._by_text) if isinstance(self._ids, list) and len(self) <= _MOST_COMPARED else ""
        examples = ", ".join(quoted(known) for known in self[:3])
        return f"The {role} {quoted(label)} is not a node of the network.{hint} Use its labels, such as {examples}."


@kernel
def _hash_places(distinct: Ints, table: Ints, ids: Ints, places: Ints) -> None:
    """Put `distinct` in an empty open-addressing table, and look up the position of each of `ids`."""
    mask = np.uint64(len(table) - 1)
    for index in range(len(distinct)):
        cell = mix(np.uint64(distinct[index])) & mask
        while table[cell]:
            cell = (cell + np.uint64(1)) & mask
        table[cell] = index + 1
    for row in range(len(ids)):
        cell = mix(np.uint64(ids[row])) & mask
        while distinct[wide(table[cell]) - 1] != ids[row]:
            cell = (cell + np.uint64(1)) & mask
        places[row] = wide(table[cell]) - 1


def index_integers(columns: Sequence[Ints], as_text: bool) -> tuple[Labels, list[Ints]]:
    """Number the distinct ids of all columns in rising order."""
    filled = [column for column in columns if len(column)]
    low, high = min(int(c.min()) for c in filled), max(int(c.max()) for c in filled)
    total = sum(map(len, columns))
    if high - low > 2 * total + 1024:
        ids = np.concatenate(columns, dtype=np.int64, casting="unsafe")
        distinct, places = sorted_distinct(ids.copy()), np.empty(total, np.uint32)
        _hash_places(distinct, np.zeros(2 ** (2 * len(distinct)).bit_length(), np.uint32), ids, places)
        return Labels(distinct, as_text), np.split(places, np.cumsum([len(c) for c in columns[:-1]]))

    present = np.zeros(high - low + 1, np.bool_)
    shifted = []
    for column in columns:
        in_place = low == 0 and column.dtype.itemsize == 4 and column.flags.c_contiguous and column.flags.writeable
        shifted.append(column.view(np.uint32) if in_place else np.empty(len(column), np.uint32))
        for first, last in spans(0, len(column), _BLOCK):
            block = np.subtract(column[first:last], low, dtype=np.int64, casting="unsafe")
            present[block] = True
            if not in_place:
                shifted[-1][first:last] = block
    if present.all():
        return Labels(range(low, high + 1), as_text), shifted
    rank = np.cumsum(present, dtype=np.uint32) - np.uint32(1)
    return Labels(np.flatnonzero(present) + low, as_text), [rank[column] for column in shifted]


def index_objects(columns: Sequence[Sequence[Hashable]]) -> tuple[Labels, list[Ints]]:
    """Number any labels in sorted order, so that the order of a file's rows changes no result."""
    distinct: list[Any] = list(set().union(*columns))
    check_lengths(distinct)
    as_text = _all_integer_text(distinct)
    if as_text or all(isinstance(label, numbers.Integral) and abs(int(label)) < 2**63 for label in distinct):
        distinct.sort(key=int)
        labels = Labels(np.array([int(label) for label in distinct], np.int64), as_text)
    else:
        distinct.sort(key=str)
        labels = Labels(distinct)
        for one, other in zip(distinct, distinct[1:], strict=False):  # noqa: RUF007
            if str(one) == str(other):
                raise InputError(f"The labels {one!r} and {other!r} read the same as text. Give all labels one type.")
    place = {label: index for index, label in enumerate(distinct)}
    return labels, [np.fromiter(map(place.__getitem__, column), np.uint32, len(column)) for column in columns]
