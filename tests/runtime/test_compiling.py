"""Kernels are compiled once, ahead where possible, and with or without the short cuts through numba's insides."""

import json
import os
import subprocess
import sys

import pytest

import infmax
from infmax.runtime import signatures
from tests import kernels
from tests.runtime import rehearsal
from tests.runtime.test_faults import SMALL_KERNEL

KERNEL_WITH_HELPERS = """
import infmax
chain = infmax.Graph.from_arrays([0, 1], [1, 2], 0.5)
print(infmax.estimate(chain, [0], method="dmp", horizon=2, jobs=1).spread.estimate)
"""


def run(program, folder, **variables):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(folder), **variables}
    done = subprocess.run([sys.executable, "-c", program], env=variables, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_a_cached_kernel_loads_without_the_compiler_and_by_the_ordinary_way_too(tmp_path):
    set_up = SMALL_KERNEL + "import sys; print('numba.np.linalg' in sys.modules)"
    changed = "from infmax.runtime import kernel_cache; kernel_cache._load_at_once = None\n"
    first, quick, ordinary = run(set_up, tmp_path), run(set_up, tmp_path), run(changed + set_up, tmp_path)
    assert ["Compiling" in each.stderr for each in (first, quick, ordinary)] == [True, False, False]
    assert (quick.stdout, ordinary.stdout) == ("False\n", "True\n")


def test_the_ordinary_compiler_takes_over_if_numba_has_changed(tmp_path):
    changed = "import infmax.runtime.lean_compiler as lean; lean._FUNCTION_PASSES = lean._TYPING_A_CALL = '_gone'\n"
    assert run(changed + KERNEL_WITH_HELPERS, tmp_path).stdout == "1.75\n"


def test_a_helper_process_compiles_the_kernels_of_its_question_for_others(tmp_path):
    helper = "from infmax.runtime import ahead; assert ahead.spawn(1, 'info')[0].wait() == 0"
    run(helper, tmp_path)
    assert "Compiling" not in run("import infmax; infmax.info(infmax.demo_graph())", tmp_path).stderr


def test_every_kernel_that_python_calls_is_listed_with_the_types_that_it_gets():
    listed = {json.dumps([each.name, each.arguments]) for each in signatures.signatures()}
    called = set(rehearsal.in_a_new_process(*rehearsal.QUESTIONS))
    assert called <= listed, "Run python -m tests.runtime.rehearsal"
    names = {each.name for each in signatures.signatures()}
    for path in kernels.PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(kernels.PACKAGE).with_suffix("").parts)
        for function in kernels.kernels(path, ("kernel",)):
            name = f"{module}.{function.name}"
            assert name in names or name in rehearsal.ONLY_FROM_KERNELS, "Add a question to tests/runtime/rehearsal.py"


def test_the_compile_command_leaves_nothing_to_compile(cli):
    done = cli("compile --json").json
    assert done == infmax.compile(jobs=1) and os.listdir(done["folder"])
    assert all(each.types in each.kernel.signatures for each in signatures.signatures())
    assert f"{done['kernels']} kernels" in cli("compile").out
    cli("compile --jobs 0").refused("--jobs")


@pytest.mark.parametrize(
    ("cause", "cure"), [("numba.config.DISABLE_JIT", "Unset"), ("cache_folder", "NUMBA_CACHE_DIR")]
)
def test_compiling_in_vain_is_refused(cli, monkeypatch, cause, cure):
    monkeypatch.setattr(f"infmax.runtime.precompile.{cause}", lambda: None)
    cli("compile").refused(cure)
