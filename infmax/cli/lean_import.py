"""A quicker import of numba, for a command's own process."""

import os
import sys
from importlib import import_module


def import_numba() -> None:
    """It would import two large packages, which serve only its own settings file and the coverage of kernels."""
    wanted = {"yaml": os.path.exists(".numba_config.yaml"), "coverage": "NUMBA_JIT_COVERAGE" in os.environ}
    hidden = [name for name, needed in wanted.items() if not needed and name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]  # None makes an import fail
    try:
        import_module("numba")
    except ImportError:  # it has come to need them; the next import of it is an ordinary one
        for name in [name for name in sys.modules if name.partition(".")[0] == "numba"]:
            del sys.modules[name]
    finally:
        for name in hidden:
            del sys.modules[name]
