"""The spreading models. A new one is a subclass of `Model` in a file of its own, and a line in `MODELS`."""

from collections import UserDict
from importlib import import_module
from typing import Any

from infmax.engines.process import Model
from infmax.errors import one_of


class _Registry(UserDict[str, Any]):
    """A model that is given as its module and class is imported on first use, so a command loads only its own."""

    def __getitem__(self, name: str) -> Model:
        if isinstance(self.data[name], str):
            module, _, model = self.data[name].rpartition(".")
            self.data[name] = getattr(import_module(f"{__name__}.{module}"), model)()
        found: Model = self.data[name]
        return found


MODELS = _Registry(
    ic="live_arc.IndependentCascade",
    lt="live_arc.LinearThreshold",
    sir="sir.Sir",
    threshold="threshold.FixedThreshold",
)


def model_named(name: object) -> Model:
    return MODELS[one_of("--model", name, MODELS)]
