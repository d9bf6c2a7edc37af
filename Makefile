# Each target makes its own environment under .venv, and needs only Python 3.11 or later.
PYTHON ?= python3
VENV := .venv

.PHONY: demo test lint docs bench paper

demo: $(VENV)/plot/ready
	$(VENV)/plot/bin/python examples/demo.py

test: $(VENV)/dev/ready
	$(VENV)/dev/bin/python -m pytest -n auto --maxprocesses 4

lint: $(VENV)/dev/ready
	$(VENV)/dev/bin/python -m ruff check .
	$(VENV)/dev/bin/python -m ruff format --check .
	$(VENV)/dev/bin/python -m mypy

docs: $(VENV)/dev/ready
	$(VENV)/dev/bin/python -m mkdocs build --strict

# MODELS=<folder> adds published models, REFERENCE=<folder> exact quantiles; ONLY=<names> selects.
bench: $(VENV)/bench/ready
	$(VENV)/bench/bin/python -m benchmarks $(ONLY)

paper: $(VENV)/bench/ready
	$(VENV)/bench/bin/python -m benchmarks paper

$(VENV)/%/ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)/$*
	$(VENV)/$*/bin/python -m pip install --quiet --editable ".[$*]"
	touch $@
