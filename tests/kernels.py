"""After a run with coverage: name each kernel that it never entered, and fail if there is one."""

import ast
import sys
from pathlib import Path

from coverage import CoverageData

PACKAGE = Path(__file__).resolve().parent.parent / "infmax"


def kernels(path, kinds=("kernel", "helper")):
    for function in ast.parse(path.read_text("utf-8")).body:
        if any(ast.unparse(name) in kinds for name in getattr(function, "decorator_list", ())):
            yield function


if __name__ == "__main__":
    data = CoverageData()
    data.read()
    entered = {
        f"{path.relative_to(PACKAGE)}: {function.name}": any(
            function.body[0].lineno <= line <= function.end_lineno for line in data.lines(str(path)) or ()
        )
        for path in sorted(PACKAGE.rglob("*.py"))
        for function in kernels(path)
    }
    print(f"{sum(entered.values())} of {len(entered)} kernels and their helpers were run.")
    sys.exit("\n".join(name for name, ran in entered.items() if not ran) or 0)
