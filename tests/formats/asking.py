"""Reading text as a file, and following a refusal's offers as a user would."""

import io
import shlex

import pytest

import infmax
from tests.truth import arcs_of


def read(content, **options):
    if isinstance(content, str | bytes):
        content = io.BytesIO(content if isinstance(content, bytes) else content.encode())
    return infmax.read_graph(content, **options)


def ties(graph):
    return {f"{u}>{v}" for u, v in arcs_of(graph)}


def pairs(content, **options):
    return ties(read(content, **options))


def offers(attempt):
    """The keywords of each reading that `attempt()` is refused with."""
    with pytest.raises(infmax.Undecided) as refusal:
        attempt()
    return [offer.options for offer in refusal.value.offers]


def offered(content, **options):
    """The ties of each reading that a network is refused with. Each has to work."""
    return [pairs(content, **options | more) for more in offers(lambda: read(content, **options))]


def commands(ran):
    """The arguments of each command that a refusal offers."""
    ran.refused()
    return [shlex.split(line)[1:] for line in ran.err.splitlines() if line.startswith("    infmax ")]
