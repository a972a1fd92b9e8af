"""Kernels are compiled once, and `infmax compile` does that ahead."""

import os
import subprocess
import sys

import pytest

import infmax
from infmax.runtime.jit import Kernel, cache_folder
from tests import kernels

ONLY_FROM_KERNELS = {"exchange._return_to", "exchange._force_in", "worlds.extend"}
ONLY_FROM_KERNELS |= {"dominators.by_chains", "dominators.by_dominator_tree"}


def test_the_questions_of_the_compile_command_call_every_kernel(monkeypatch):
    called, call = set(), Kernel.__call__

    def recorded(kernel, *arguments):
        called.add(f"{kernel.__module__.removeprefix('infmax.')}.{kernel.__name__}")
        return call(kernel, *arguments)

    monkeypatch.setattr(Kernel, "__call__", recorded)
    done = infmax.compile(jobs=1)
    defined = {
        f"{path.parent.name}.{path.stem}.{function.name}"
        for path in kernels.PACKAGE.rglob("*.py")
        for function in kernels.kernels(path, ("kernel",))
    }
    missed = defined - {name.removeprefix("formats.") for name in called}
    assert {name.partition(".")[2] for name in missed} <= ONLY_FROM_KERNELS, "Add a question to infmax/api/compile.py"
    assert done["folder"] == str(cache_folder()) and done["kernels"] >= 60


def test_an_error_from_outside_the_cache_neither_runs_a_kernel_again_nor_is_lost():
    kernel, runs = Kernel(len), []

    def interrupted():
        runs.append(1)
        raise TimeoutError  # as the handler of an alarm would

    kernel.compiled = interrupted
    with pytest.raises(TimeoutError):
        kernel()
    assert runs == [1]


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
def test_compiling_in_vain_is_refused(cli, monkeypatch, cause, cure):
    monkeypatch.setattr(f"infmax.api.compile.{cause}", lambda: None)
    cli("compile").refused(cure)
    cli("compile --jobs 0").refused("--jobs")
