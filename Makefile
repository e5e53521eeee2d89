# Each target makes the environment that it needs. Choose an interpreter with PYTHON=python3.12.
PYTHON ?= python3
VENV ?= .venv

.PHONY: demo test lint docs

demo: $(VENV)/has-catfp
	$(VENV)/bin/catfp demo

test: $(VENV)/has-test
	$(VENV)/bin/python -m pytest

docs: $(VENV)/has-docs
	$(VENV)/bin/python -m pytest docs
	$(VENV)/bin/sphinx-build --fail-on-warning --fresh-env --quiet docs build/docs

lint: $(VENV)/has-lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/lint-imports
	$(VENV)/bin/mypy

$(VENV)/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "catfp needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-catfp: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/has-%: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet --editable '.[$*]'
	@touch $@ $(VENV)/has-catfp
