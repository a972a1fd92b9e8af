"""The schema of an experiment. docs/experiments.md describes each key."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from infmax.api.setup import MODELS, parse_horizon
from infmax.errors import InputError, nearest, one_of, printable, quoted
from infmax.experiments.datasets import DATASETS
from infmax.experiments.yaml_file import Place, load_yaml
from infmax.formats.options import ReadOptions
from infmax.formats.source import read_text
from infmax.graph.build import REPEATS
from infmax.graph.generators import GENERATORS
from infmax.graph.rules import parse_rule
from infmax.seeding.market import RESPONSES
from infmax.seeding.methods import METHODS, method_for

Item = TypeVar("Item")


def _choice(what: str, names: Iterable[str]) -> AfterValidator:
    return AfterValidator(lambda value: one_of(what, value, names))


def _or_none(convert: Callable[[Any], Any]) -> BeforeValidator:
    return BeforeValidator(lambda value: None if value is None else convert(value))


# One value stands for a list of one.
Several = Annotated[list[Item], BeforeValidator(lambda v: v if isinstance(v, list) else [v]), Field(min_length=1)]
_WHOLE = BeforeValidator(lambda value: int(value) if isinstance(value, float) and value.is_integer() else value)
Natural = Annotated[int, Field(ge=0), _WHOLE]
Count = Annotated[int, Field(ge=1), _WHOLE]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Share = Annotated[float, Field(gt=0, le=1)]
Rule = Annotated[str | None, _or_none(lambda spec: str(parse_rule(spec)))]
Name = Annotated[str | None, _or_none(lambda name: str(name) if isinstance(name, int | float) else name)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class Network(Section):
    name: Name = None
    demo: bool = False
    file: str | None = None
    dataset: Annotated[str, _choice("The data set", DATASETS)] | None = None
    generator: Annotated[str, _choice("The generator", GENERATORS)] | None = None
    nodes: Several[Count] | None = None
    degree: Count | None = None
    p: Several[Rule] | None = None
    undirected: bool | None = None
    repeats: Annotated[str, _choice("repeats", REPEATS)] = "error"
    format: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    comments: bool = True
    sheet: Name = None
    source_column: Name = None
    target_column: Name = None
    weight_column: Name = None

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        if isinstance(given, str):
            return {"demo": True} if given == "demo" else {"dataset" if given in DATASETS else "file": given}
        return given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.demo, self.file, self.dataset, self.generator))) != 1:
            raise InputError("A network needs exactly one of demo, file, dataset and generator.")
        if not (bool(self.generator) == bool(self.nodes) == bool(self.degree)):
            raise InputError("generator, nodes and degree go together. Give all three or none.")
        ReadOptions(**{name: value for name, value in self.reading.items() if name != "repeats"})
        if (self.reading and not self.file) or (self.generator and self.undirected is False):
            raise InputError(f"{next(iter(self.reading), 'undirected')} applies only to a file. Remove it.")
        return self

    @property
    def reading(self) -> dict[str, Any]:
        return self.model_dump(include={"repeats", *ReadOptions.__dataclass_fields__}, exclude_defaults=True)


class Campaign(Section):
    nodes: str | None = None
    default_value: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0.0
    include: list[Name] = []
    exclude: list[Name] = []


class Select(Campaign):
    methods: Several[Annotated[str, _choice("The method", METHODS)]] = ["auto"]
    k: Several[Count] | None = None
    budgets: Several[Positive] | None = None
    samples: Count = 1000
    epsilon: Share = 0.1
    uncertainty: Annotated[float, Field(ge=0, le=1)] = 0.0

    @model_validator(mode="after")
    def _sized(self) -> Self:
        if not self.k and not self.budgets:
            raise InputError("select needs k or budgets, such as k: [5, 10].")
        return self


class Allocate(Campaign):
    budgets: Several[Positive]
    caps: Several[Share] = [1.0]
    responses: Several[Annotated[str, _choice("The response", RESPONSES)]] = ["linear"]


class Accuracy(Section):
    k: Several[Count] | None = None
    seed_share: Several[Share] | None = None
    runs: Natural = 10_000

    @model_validator(mode="after")
    def _sized(self) -> Self:
        if not self.k and not self.seed_share:
            raise InputError("accuracy needs k or seed_share, such as seed_share: 0.01.")
        return self


class Config(Section):
    name: Annotated[Name, Field(pattern=r"^\w[\w .-]{0,99}$")] = None
    description: str = ""
    networks: Several[Network]
    p: Several[Rule] = [None]
    models: Several[Annotated[str, _choice("The model", MODELS)]] = ["ic"]
    theta: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0.5
    eta: Annotated[float, Field(ge=0, le=1)] = 1.0
    horizons: Several[Annotated[int | None, BeforeValidator(parse_horizon)]] = [None]
    repeats: Count = 1
    random_seed: Natural = 0
    runs: Natural | None = None
    timeout: Annotated[float, Field(gt=0)] | None = None
    workers: Count | None = None
    select: Select | None = None
    allocate: Allocate | None = None
    accuracy: Accuracy | None = None

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        if not (self.select or self.allocate or self.accuracy):
            raise InputError("There is nothing to run. Add select, allocate or accuracy.")
        if self.allocate and "threshold" in self.models:
            raise InputError(
                "allocate does not work with the model threshold, which is not submodular. Drop one of them."
            )
        for model in self.models:
            for method in self.select.methods if self.select else ():
                method_for(method, model, bool(self.select and self.select.uncertainty))
        return self


_SECTIONS: dict[str | int, type[Section]] = {
    "networks": Network,
    "select": Select,
    "allocate": Allocate,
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
    source = read_text(path, None)
    data, lines = load_yaml(source)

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
