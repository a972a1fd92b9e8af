PYTHON ?= python3

.PHONY: coverage demo test

demo: .venv-demo/installed
	.venv-demo/bin/infmax select --k 20

test: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports
	.venv/bin/pytest --numprocesses auto --dist worksteal

# Without the JIT, kernels run as plain Python: every index is checked, and every line is counted.
coverage: .venv/installed
	NUMBA_DISABLE_JIT=1 .venv/bin/pytest -m uncompiled --numprocesses auto --cov infmax --cov-report term:skip-covered

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet --editable .
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --editable ".[test]"
	touch $@
