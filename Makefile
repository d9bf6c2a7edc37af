# Each target makes its own environment under .venv, and needs only Python 3.11 or later.
PYTHON ?= python3
VENV := .venv

.PHONY: demo test generic oldest solvers lint docs manual bench paper dist

demo: $(VENV)/plot/ready
	$(VENV)/plot/bin/python examples/demo.py

test: $(VENV)/dev/ready
	$(VENV)/dev/bin/python -m pytest -n auto --maxprocesses 4

# The exact laws, on code that uses none of this processor's wider vectors.
generic: $(VENV)/dev/ready
	NUMBA_CPU_NAME=generic $(VENV)/dev/bin/python -m pytest -n auto --maxprocesses 4 tests/test_exact_laws.py

# The tests, with the lowest version of each dependency that pyproject.toml allows.
oldest: $(VENV)/dev/ready
	$(VENV)/dev/bin/python -m uv venv --clear --quiet $(VENV)/oldest
	$(VENV)/dev/bin/python -m uv pip install --quiet --python $(VENV)/oldest --resolution lowest-direct --editable ".[test]"
	$(VENV)/oldest/bin/python -m pytest -n auto --maxprocesses 4

# The tests that need Gurobi and CPLEX. Their free wheels would become cobra's default elsewhere.
solvers: $(VENV)/solvers/ready
	$(VENV)/solvers/bin/python -m pytest tests/test_solvers.py

lint: $(VENV)/dev/ready
	$(VENV)/dev/bin/python -m ruff check .
	$(VENV)/dev/bin/python -m ruff format --check .
	$(VENV)/dev/bin/python -m mypy

docs: $(VENV)/dev/ready
	$(VENV)/dev/bin/python -m mkdocs build --strict

# Rewrites the outputs and pictures of the manual's examples. It needs Chromium, and for the human
# study MODELS=<folder> with Human-GEM.mat. ONLY=index.md keeps to one page.
manual: $(VENV)/dev/ready
	$(VENV)/dev/bin/python -m tests.manual $(ONLY)

# docs/performance.md explains MODELS, REFERENCE, DATA, RELEASE and ONLY.
bench: $(VENV)/bench/ready
	$(VENV)/bench/bin/python -m benchmarks $(ONLY)

paper: $(VENV)/bench/ready
	$(VENV)/bench/bin/python -m benchmarks paper

dist: $(VENV)/dist/ready
	$(VENV)/dist/bin/python -m build
	$(VENV)/dist/bin/python -m twine check --strict dist/*

$(VENV)/%/ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)/$*
	$(VENV)/$*/bin/python -m pip install --quiet --editable ".[$*]"
	touch $@
