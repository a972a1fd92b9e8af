"""Which known names a text may be a typing error for."""

import unicodedata
from collections.abc import Iterable, Iterator

from infmax.graph.labels import alias_key

MOST_CHECKED = 1000  # texts of one file; about a second
_IDEOGRAPHS = "\u2e80"  # from here on a character is a syllable or a word, and another one makes another name
_LONGEST = 80  # characters; nobody types a longer name, and its slips would be many


def _bare(text: str) -> str:
    """Without letter case, accents or extra spaces."""
    key = alias_key(text)
    if key.isascii():
        return key
    return "".join(letter for letter in unicodedata.normalize("NFD", key) if not unicodedata.combining(letter))


def _slips(text: str, letters: Iterable[str], replacements: Iterable[str]) -> Iterator[str]:
    """The text with one letter added, dropped, replaced or swapped with the next. Another number is no slip."""
    for place in range(len(text) + 1):
        head, tail = text[:place], text[place:]
        yield from (head + letter + tail for letter in letters)
        if tail and not tail[0].isdigit():
            yield from (head + letter + tail[1:] for letter in ("", *replacements))
        if len(tail) > 1 and not tail[:2].isdigit():
            yield head + tail[1] + tail[0] + tail[2:]


class Spellings:
    """Names that are known. A text needs `shortest` characters for any slip, and `replaced` for a wrong letter."""

    def __init__(self, names: Iterable[str], shortest: int, replaced: int) -> None:
        self._names: dict[str, list[str]] = {}
        for name in names:
            self._names.setdefault(_bare(name), []).append(name)
        self._letters = {
            letter for letter in set("".join(self._names)) if not letter.isdigit() and letter < _IDEOGRAPHS
        }
        self._shortest, self._replaced = shortest, replaced

    def meant_by(self, text: str) -> list[str]:
        """The names that differ from it only in case or accents; or if there are none, by one slip."""
        bare = _bare(text)
        if bare in self._names or not self._shortest <= len(bare) <= _LONGEST:
            return self._names.get(bare, [])
        slips = _slips(bare, self._letters, self._letters if len(bare) >= self._replaced else ())
        return sorted({name for slip in slips for name in self._names.get(slip, ())})
