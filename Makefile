PYTHON ?= python3
# The tests start many processes. Python then compiles just the modules that they import, once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: coverage demo docs kernels lint results test test-lowest test-slow

demo: .venv-demo/installed
	.venv-demo/bin/infmax select --k 20

test: .venv/installed
	$(MAKE) --jobs 2 lint kernels
	.venv/bin/pytest -m "not slow" --numprocesses auto --dist worksteal

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

kernels: .venv/installed
	.venv/bin/infmax compile

test-slow: .venv/installed
	.venv/bin/pytest -m slow --numprocesses auto --dist worksteal

docs: .venv/installed
	.venv/bin/pip install --quiet --editable ".[docs]"
	.venv/bin/mkdocs build
	cp -R results site/

# Needs the real networks in $INFMAX_DATA.
results: .venv/installed
	rm -rf results
	for config in configs/*.yaml; do .venv/bin/infmax run $$config || exit; done

# Without the JIT, kernels run as plain Python: every index is checked, and every line is counted.
coverage: .venv/installed
	NUMBA_DISABLE_JIT=1 .venv/bin/pytest -m uncompiled --numprocesses auto --cov infmax --cov-report term:skip-covered
	.venv/bin/python -m tests.kernels

# The same tests with each dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	grep -o '"[a-z][a-z0-9-]*\(\[[a-z]*\]\)\{0,1\}>=[0-9.]*' pyproject.toml | grep -v setuptools \
		| sed 's/"//; s/\[.*\]//; s/>=/==/' > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/constraints.txt --editable ".[test]"
	.venv-lowest/bin/infmax compile
	.venv-lowest/bin/pytest -m "not slow" --numprocesses auto --dist worksteal

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet --editable .
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --no-compile --editable ".[test]"
	touch $@
