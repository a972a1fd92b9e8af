"""The spreading models. A new one is a subclass of `Model` in a file of its own, and a line in `MODELS`."""

from infmax.engines.model import Model
from infmax.errors import one_of
from infmax.models.live_arc import IndependentCascade, LinearThreshold
from infmax.models.sir import Sir
from infmax.models.threshold import FixedThreshold

MODELS: dict[str, Model] = {
    "ic": IndependentCascade(),
    "lt": LinearThreshold(),
    "sir": Sir(),
    "threshold": FixedThreshold(),
}


def model_named(name: object) -> Model:
    return MODELS[one_of("--model", name, MODELS)]
