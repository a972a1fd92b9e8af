"""The schema of an experiment. docs/experiments.md describes each key."""

from collections.abc import Collection, Iterable
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    create_model,
    model_validator,
)

from infmax.api import options
from infmax.api.allocate import check_model
from infmax.api.block import check_blocking
from infmax.api.declaring import FILE, LABELS, TEXT, TEXTS, TIME, Option
from infmax.api.method_names import with_parameters
from infmax.api.methods import method_for
from infmax.api.options import options_of
from infmax.api.parameters import missing
from infmax.api.period import check_timing
from infmax.api.request import check_combination
from infmax.api.selectors import FILE_PREFIX, registered
from infmax.engines.process import Model
from infmax.errors import InputError, nearest, one_of, printable, quoted
from infmax.experiments.datasets import DATASETS
from infmax.experiments.yaml_file import Place, load_yaml
from infmax.formats.options import ReadOptions
from infmax.formats.text.source import read_text
from infmax.graph.generators import GENERATORS
from infmax.graph.rules import parse_rule
from infmax.models import MODELS, model_named

Item = TypeVar("Item")


def _choice(what: str, names: Iterable[str]) -> AfterValidator:
    return AfterValidator(lambda value: one_of(what, value, names))


def _whole(value: Any) -> Any:
    """1e4 is a whole number."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _method(given: Any) -> str:
    """A name, or a mapping from the name of a user's selector to its parameters."""
    if isinstance(given, dict):
        if len(given) != 1 or not isinstance(parameters := next(iter(given.values())), dict):
            raise InputError("Give a selector's parameters under its name, as in `mine: {depth: 2}`.")
        given = with_parameters(next(iter(given)), parameters)
    if isinstance(given, str) and given.startswith(FILE_PREFIX):
        return given
    own = registered(given, "The method")
    return own.title if own else str(given)


# One value stands for a list of one.
Several = Annotated[list[Item], BeforeValidator(lambda v: v if isinstance(v, list) else [v]), Field(min_length=1)]
Labels = Annotated[list[str], BeforeValidator(lambda v: v if isinstance(v, list) else [] if v is None else [v])]
Natural = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
Share = Annotated[float, Field(gt=0, le=1)]
Rule = Annotated[str | None, BeforeValidator(lambda spec: None if spec is None else str(parse_rule(spec)))]


def _checked(option: Option) -> Any:
    """The option's declaration as a type."""
    if option.kind is LABELS:
        return Labels
    if option.kind is TEXTS:
        return str | list[str] | None
    kind: Any = str | None if option.kind in (TEXT, FILE) else Any
    return Annotated[kind, AfterValidator(lambda v: option.check(_whole(v) if option.kind.type is int else v))]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)
    plain: ClassVar[tuple[Option, ...]] = ()

    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any: ...  # the keys that `_with_keys` adds

    def plain_options(self, always: Collection[str] = ()) -> dict[str, Any]:
        """The options with one value for all cells, where that is not their default. Files are left out."""
        given = self.model_dump(include={o.name for o in self.plain if o.kind is not FILE})
        fields = type(self).model_fields
        return {name: value for name, value in given.items() if name in always or value != fields[name].default}


def _with_keys(declared: Iterable[Option], **lists: str) -> Any:
    """A section with a key for each option. Those named in `lists` take several values, under the key given there."""
    fields: dict[str, Any] = {}
    plain = []
    for option in declared:
        if option.name in lists:
            several: Any = Several[_checked(option)]  # type: ignore[misc, valid-type]
            default = ... if option.required else None if option.default is None else [option.default]
            fields[lists[option.name]] = (several if default else several | None, default)
        else:
            fields[option.name] = (_checked(option), [] if option.kind is LABELS else option.default)
            plain.append(option)
    section = create_model("Keys", __base__=Section, **fields)
    section.plain = tuple(plain)
    return section


_SELECT = options_of("select")
LIST_FILES = ("seeds_file", "include_file", "exclude_file", "immune_file", "reached_file")
_PERIOD = (_SELECT["start"], _SELECT["end"])
_FOR_ALL_TASKS = (
    *(_SELECT[name] for name in ("model", "horizon", "runs", "random_seed")),
    *_PERIOD,
    *options.MODEL_PARAMETERS,
)


def _own(command: str) -> list[Option]:
    kept = (o for o in options_of(command).values() if o.stored or o.name in LIST_FILES)
    return [o for o in kept if o not in _FOR_ALL_TASKS and o.name != "method"]


Time = Annotated[str | None, AfterValidator(_SELECT["start"].check)]


class Network(_with_keys(options.READING)):  # type: ignore[misc]
    name: str | None = None
    demo: bool = False
    file: str | None = None
    dataset: Annotated[str, _choice("The data set", DATASETS)] | None = None
    generator: Annotated[str, _choice("The generator", GENERATORS)] | None = None
    nodes: Several[Count] | None = None
    degree: Count | None = None
    p: Several[Rule] | None = None
    undirected: bool | None = None
    start: Time = None
    end: Time = None

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        if isinstance(given, str):
            return {"demo": True} if given == "demo" else {"dataset" if given in DATASETS else "file": given}
        if isinstance(given, dict) and isinstance(given.get("directed"), bool) and "undirected" not in given:
            return {key: given[key] for key in given.keys() - {"directed"}} | {"undirected": not given["directed"]}
        return given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.demo, self.file, self.dataset, self.generator))) != 1:
            raise InputError("A network needs exactly one of demo, file, dataset and generator.")
        if not (bool(self.generator) == bool(self.nodes) == bool(self.degree)):
            raise InputError("generator, nodes and degree go together. Give all three or none.")
        reading = self.plain_options() | ({"aliases": self.aliases} if self.aliases else {})
        ReadOptions(**reading)
        if (reading and not (self.file or self.dataset)) or (self.generator and self.undirected is False):
            raise InputError(f"{next(iter(reading), 'undirected')} applies only to a file. Remove it.")
        return self


class Select(_with_keys(_own("select"), k="k", budget="budgets", target="target")):  # type: ignore[misc]
    methods: Several[Annotated[str, BeforeValidator(_method)]] = ["auto"]  # noqa: RUF012

    @model_validator(mode="after")
    def _sized(self) -> Self:
        if not self.k and not self.budgets and not self.target:
            raise InputError("select needs k, budgets or target, such as k: [5, 10].")
        return self


Allocate = _with_keys(_own("allocate"), budget="budgets", cap="caps", response="responses")


class Block(_with_keys(_own("block"), k="k", budget="budgets")):  # type: ignore[misc]
    methods: Several[Annotated[str, AfterValidator(options_of("block")["method"].check)]] = ["auto"]  # noqa: RUF012

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.k and not self.budgets:
            raise InputError("block needs k or budgets, such as k: [5, 10].")
        if self.sources > 1:
            raise InputError("block needs exactly one of seeds, seeds_file and introductions.")
        return self

    @property
    def sources(self) -> int:
        return sum(map(bool, (self.seeds, self.seeds_file, self.introductions)))


class Accuracy(Section):
    k: Several[Count] | None = None
    seed_share: Several[Share] | None = None
    runs: Natural = 10_000

    @model_validator(mode="after")
    def _sized(self) -> Self:
        if not self.k and not self.seed_share:
            raise InputError("accuracy needs k or seed_share, such as seed_share: 0.01.")
        return self


class Config(_with_keys([o for o in _FOR_ALL_TASKS if o.name != "model"], horizon="horizons")):  # type: ignore[misc]
    name: Annotated[str | None, Field(pattern=r"^\w[\w .-]{0,99}$")] = None
    title: str | None = None
    description: str = ""
    networks: Several[Network]
    p: Several[Rule] = [None]  # noqa: RUF012
    models: Several[Annotated[str, _choice("The model", MODELS)]] = [_SELECT["model"].default]  # noqa: RUF012
    background: _checked(_SELECT["background"]) = None  # type: ignore[valid-type]  # for the tasks that give none
    repeats: Count = 1
    timeout: Annotated[float, Field(gt=0)] | None = None
    workers: Count | None = None
    select: Select | None = None
    allocate: Allocate | None = None  # type: ignore[valid-type]
    block: Block | None = None
    accuracy: Accuracy | None = None

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if not (self.select or self.allocate or self.block or self.accuracy):
            raise InputError("There is nothing to run. Add select, allocate, block or accuracy.")
        if (block := self.block) and not (block.sources or block.background or self.background or block.nodes):
            raise InputError("block needs exactly one of seeds, seeds_file and introductions, or else a background.")
        for network, name, horizon in product(self.networks, self.models, self.horizons):
            period = self.period_of(network)
            check_timing(model_named(name), network.timed, horizon, period.get("start"), period.get("end"))
        for model in {model_named(name).on(network.timed) for network in self.networks for name in self.models}:
            by_node = any(
                section and (section.nodes or section.node_columns)
                for section in (self.select, self.allocate, self.block)
            )
            for name, value in self.parameters_of(model).items():
                if value is None and not (by_node and name == "gamma"):
                    raise missing(name)
            if self.allocate:
                check_model(model)
            for method in self.block.methods if self.block else ():
                check_blocking(model, method, self.runs)
            if select := self.select:
                target, uncertainty = select.target is not None, select.uncertainty > 0
                for method in select.methods:
                    method_for(method, model, select.uncertainty)
                    # Each entry of k, budgets and target is a cell of its own, so those three never clash.
                    check_combination(
                        model,
                        k=False,
                        budget=False,
                        target=target,
                        fair=select.fair,
                        uncertainty=uncertainty,
                        method=method,
                    )
        return self

    def period_of(self, network: Network) -> dict[str, str]:
        """A network's own start and end come before the config's. Those are for its timed networks, if it has any."""
        shared = network.timed or not any(each.timed for each in self.networks)
        given = {o.name: getattr(network, o.name) or (getattr(self, o.name) if shared else None) for o in _PERIOD}
        return {name: time for name, time in given.items() if time is not None}

    def parameters_of(self, model: Model) -> dict[str, Any]:
        given = {option.name: getattr(self, option.name) for option in options.MODEL_PARAMETERS}
        return {
            name: default if given[name] is None else given[name]
            for name, default in model.parameters.items()
            if name in given
        }


# The keys whose values are text, whatever they look like: 010 and 2.50 are names there.
_TEXT_KEYS = {"name", "title", "description", "file", "aliases", "methods", *LIST_FILES} | {
    option.name
    for option in (*options.READING, *(o for o in options_of("block").values() if o.kind is LABELS), *_PERIOD)
    if option.kind in (TEXT, TEXTS, LABELS, TIME)
}
_SECTIONS: dict[str | int, type[Section]] = {
    "networks": Network,
    "select": Select,
    "allocate": Allocate,
    "block": Block,
    "accuracy": Accuracy,
}


def _problem(error: Any) -> str:
    place = error["loc"]
    if error["type"] == "extra_forbidden":
        known = list((_SECTIONS[place[0]] if len(place) > 1 else Config).model_fields)
        homes = [str(name) for name, section in _SECTIONS.items() if place[-1] in section.model_fields]
        hint = f" It belongs under {' or '.join(homes)}." if homes else nearest(place[-1], known)
        return f"unknown key {quoted(place[-1])}.{hint} The keys here are: {', '.join(known)}."
    if error["type"] == "missing":
        return "this key is missing. Add it."
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "model_type":
        return "expected keys with values here, such as `networks: [demo]`."
    return f"{error['msg']}, not {quoted(error['input'])}."


def load_config(path: Path) -> Config:
    source = read_text(path)
    data, lines = load_yaml(source, _TEXT_KEYS)

    def located(place: Place) -> str:
        known = max(
            (place[:length] for length in range(len(place) + 1) if place[:length] in lines), key=len, default=()
        )
        path = ".".join(part for part in place if isinstance(part, str))
        return f"{source.name}, line {lines.get(known, 1)}{f', {printable(path)}' if path else ''}"

    try:
        return Config.model_validate(data)
    except ValidationError as failure:
        errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError("\n".join(f"{located(error['loc'])}: {_problem(error)}" for error in errors[:10])) from None
