"""From a class of options to a public function that takes each of them as a keyword."""

import inspect
import textwrap
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, ParamSpec, Protocol, TypeVar

from infmax.api.declaring import declared
from infmax.api.options import Reading
from infmax.errors import nearest
from infmax.notices import kept_quiet, raise_warnings

Keywords = ParamSpec("Keywords")
Given = TypeVar("Given")
Result = TypeVar("Result", covariant=True)


class Question(Protocol[Keywords, Result]):
    def __call__(self, graph: Any, *arguments: Keywords.args, **keywords: Keywords.kwargs) -> Result: ...


def refuse_unknown(keywords: Iterable[str], options: Any) -> None:
    for name in keywords - declared(options).keys():
        raise TypeError(f"Unexpected keyword argument {name!r}.{nearest(name, declared(options))}")


def with_arguments(text: str | None, options: Any, first: str = "graph") -> str:
    """A docstring with an `Args:` section, above its example, that has each option's help."""
    is_question = first == "graph"
    entries = {"graph": "The network: a `Graph`, a NetworkX or igraph graph, a data frame, a sparse matrix or a path."}
    entries = entries if is_question else {first: "A path, `-`, an open file, or a pandas, polars or pyarrow table."}
    own = declared(options, Reading if is_question else object)
    entries |= {name: option.explained.replace("--", "") for name, option in own.items()}
    lines = [textwrap.fill(f"    {name}: {text}", 116, subsequent_indent=" " * 8) for name, text in entries.items()]
    before, heading, example = inspect.cleandoc(text or "").partition("Examples:")
    reading = "Unless the network is a `Graph`, it also takes the options of `read_graph`, such as `p`.\n"
    return "\n".join([before + reading if is_question else before, "Args:", *lines, "", heading + example])


def taking(
    options: Callable[Keywords, Given],
) -> Callable[[Callable[[Any, Given], Result]], Question[Keywords, Result]]:
    """Callers pass the fields of `options` after the graph, and the function gets them checked, as one object.

    Its result's warnings are raised, but for those that a `Graph` has raised when it was made.
    """

    def public(function: Callable[[Any, Given], Result]) -> Any:
        @wraps(function)
        def ask(*arguments: Any, **keywords: Any) -> Result:
            refuse_unknown(keywords.keys() - {first.name}, options)
            given = signature.bind(*arguments, **keywords).arguments  # its messages do not name the class
            graph = given.pop(first.name)
            with kept_quiet():
                result: Any = function(graph, options(**given))  # type: ignore[call-arg]
            raise_warnings(result.notices, getattr(graph, "notices", ()))
            return result

        own, fields = inspect.signature(function), inspect.signature(options).parameters
        first = next(iter(own.parameters.values()))
        names = sorted(declared(options), key=lambda name: fields[name].kind)
        typed = [fields[name].replace(annotation=fields[name].annotation.__origin__) for name in names]
        vars(ask)["__signature__"] = signature = own.replace(parameters=[first, *typed])
        ask.__doc__ = with_arguments(function.__doc__, options, first.name)
        return ask

    return public
