"""Which known name a text may be a typing error for. That is only ever suggested."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import islice

from infmax.graph.labels import alias_key

_SHORTEST = 4  # characters; among shorter names, such as Jan and Dan, nearly any is one letter from another
_LONG = 16  # characters; a longer name may have two slips, unless it is an address, most of which is its domain
_MOST_COMPARISONS = 20_000_000  # about a second


def _bare(text: str) -> str:
    """Without letter case, accents or extra spaces."""
    return "".join(each for each in unicodedata.normalize("NFD", alias_key(text)) if not unicodedata.combining(each))


def near_matches(texts: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    """For the texts that have one, a name that differs by case, accents or a slip. Another number is no slip."""
    from rapidfuzz import distance, process

    known, found = {_bare(name): name for name in names}, dict[str, str]()
    for text in islice(texts, _MOST_COMPARISONS // (len(known) + 1)):
        slips = 0 if len(text) < _SHORTEST else 1 + ("@" not in text and len(text) > _LONG)
        near = process.extract(_bare(text), known.keys(), scorer=distance.OSA.distance, score_cutoff=slips, limit=None)
        alike = [known[name] for name, *_ in near if re.sub(r"\D", "", name) == re.sub(r"\D", "", text)]
        found |= {text: alike[0]} if alike else {}
    return found
