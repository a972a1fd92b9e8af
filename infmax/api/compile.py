"""Compile everything now, so that no later command has to."""

from typing import Any

from infmax.api.options import options_of
from infmax.runtime.precompile import compile_all
from infmax.runtime.threads import cores_for


def compile(*, jobs: int | None = None) -> dict[str, Any]:
    """Compile all kernels on `jobs` cores, and keep them. Returns their number, `kernels`, and their `folder`."""
    kernels, folder = compile_all(cores_for(options_of("select")["jobs"].check(jobs)))
    return {"kernels": kernels, "folder": folder}
