"""Kernels are compiled once, and `infmax compile` does that ahead."""

import os
import subprocess
import sys

import pytest

import infmax
from infmax.runtime.jit import cache_folder
from tests import kernels

ONLY_FROM_KERNELS = {"exchange._return_to", "exchange._force_in", "worlds.extend"}
ONLY_FROM_KERNELS |= {"dominators.by_chains", "dominators.by_dominator_tree"}


def test_the_compile_command_leaves_no_kernel_to_compile(cli):
    done = cli("compile --json").json
    kept = {entry.name.partition("-")[0] for entry in cache_folder().rglob("*.nbi")}
    defined = {
        f"{path.stem}.{function.name}"
        for path in kernels.PACKAGE.rglob("*.py")
        for function in kernels.kernels(path, ("kernel",))
    }
    assert defined - ONLY_FROM_KERNELS <= kept, "Add a question to infmax/api/compile.py"
    assert done["folder"] == str(cache_folder()) and done["kernels"] >= len(kept)
    cli("compile --jobs 0").refused("--jobs")


def test_nothing_of_numba_is_replaced_and_its_settings_stay_the_users():
    program = """
import numba, numba.core.caching, numba.core.dispatcher, numba.core.compiler
modules = (numba, numba.config, numba.core.caching, numba.core.dispatcher.Dispatcher, numba.core.compiler.Compiler)
before = [dict(vars(each)) for each in modules]
import infmax
infmax.estimate(infmax.demo_graph(), [0], method="dmp")
print([name for old, each in zip(before, modules) for name in old if vars(each)[name] is not old[name]])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=os.environ)
    assert done.stdout == "[]\n", done.stderr


@pytest.mark.parametrize(
    ("cause", "cure"), [("numba.config.DISABLE_JIT", "Unset"), ("cache_folder", "NUMBA_CACHE_DIR")]
)
def test_compiling_in_vain_is_refused(monkeypatch, cause, cure):
    monkeypatch.setattr(f"infmax.api.compile.{cause}", lambda: None)
    with pytest.raises(infmax.InputError, match=cure):
        infmax.compile()
