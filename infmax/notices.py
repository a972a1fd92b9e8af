"""What a result says beside its answer: notes on what was assumed, and warnings that it may be the wrong question."""

import inspect
import warnings
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass
from typing import Any, Literal

from infmax.errors import InputError
from infmax.runtime.progress import setting
from infmax.undecided import Undecided

_QUIET: ContextVar[bool] = ContextVar("quiet", default=False)
REPLAYING: ContextVar[bool] = ContextVar("replaying", default=False)


@dataclass(frozen=True)
class Notice:
    """A note or a warning. As text, it is its sentence in `notes`.

    Attributes:
        code: What kind of notice it is. Programs should look at this, since the wording may change.
        severity: "note", or "warning" if the answer may be to another question than yours.
        text: What happened.
        cure: What to do about it, if anything.
    """

    code: str
    severity: Literal["note", "warning"]
    text: str
    cure: str = ""

    @property
    def message(self) -> str:
        return f"{self.text} {self.cure}".rstrip()

    def __str__(self) -> str:
        return f"Warning: {self.message}" if self.severity == "warning" else self.message


class Notices(list[Notice]):
    """Those that some work has given so far."""

    def note(self, code: str, text: str, cure: str = "") -> None:
        self.append(Notice(code, "note", text, cure))

    def warn(self, code: str, text: str, cure: str) -> None:
        self.append(Notice(code, "warning", text, cure))

    def refuse(self, refusal: InputError) -> None:
        """Stop, since the answer would probably be wrong. A replay repeats a stored answer, and so only warns."""
        if not REPLAYING.get():
            raise refusal
        problem = refusal.problem if isinstance(refusal, Undecided) else str(refusal)
        self.warn("doubtful-input", problem, "This replay goes on as the stored result did.")

    def without(self, code: str) -> "Notices":
        return Notices(each for each in self if each.code != code)


def as_stored(notices: Iterable[Notice]) -> dict[str, Any]:
    """Their fields in JSON."""
    notices = list(notices)
    return {"notes": list(map(str, notices)), "notices": list(map(asdict, notices))}


def from_stored(result: Mapping[str, Any]) -> list[Notice]:
    """Before 0.4.0, a result had only sentences, of which the warnings began with that word."""
    if "notices" in result:
        return [Notice(**each) for each in result["notices"]]
    warned = ((note.removeprefix("Warning: "), note.startswith("Warning: ")) for note in result.get("notes", ()))
    return [Notice("untyped", "warning" if warning else "note", text) for text, warning in warned]


class InfmaxWarning(UserWarning):
    """How Python's `warnings` shows a notice of that severity, which is its `notice`."""

    def __init__(self, notice: Notice) -> None:
        super().__init__(notice)
        self.notice = notice

    def __str__(self) -> str:
        return f"{self.notice.message} [{self.notice.code}]"


@contextmanager
def kept_quiet() -> Iterator[None]:
    """For callers that pass the notices on themselves."""
    with setting(_QUIET, True):
        yield


def raise_warnings(notices: Iterable[Notice], raised: Container[Notice] = ()) -> None:
    """Those not yet `raised`. They point at the first line outside this package."""
    if _QUIET.get():
        return
    for notice in (each for each in notices if each.severity == "warning" and each not in raised):
        inside = (each.frame.f_globals.get("__name__", "").startswith("infmax.") for each in inspect.stack(0))
        warnings.warn(InfmaxWarning(notice), stacklevel=[*inside, False].index(False) + 1)
