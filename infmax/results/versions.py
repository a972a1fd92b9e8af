"""What every result has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from infmax.notices import Notice
from infmax.version import __version__

FORMAT_VERSION = 1
VERSIONS = {"format_version": FORMAT_VERSION, "version": __version__}


class Versioned(ABC):
    version = __version__  # the release that made the result

    if TYPE_CHECKING:  # a field of some results, and a property of others

        @property
        def notices(self) -> Sequence[Notice]: ...

    @property
    def notes(self) -> tuple[str, ...]:
        """The `notices` as sentences."""
        return tuple(map(str, self.notices))

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
