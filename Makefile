# Each target makes the environment that it needs. Choose an interpreter with PYTHON=python3.12.
PYTHON ?= python3
VENV ?= .venv
# Test processes. Each takes whole files, so that a file's fixtures are built once.
JOBS ?= auto
SEED ?= 1
# Many containers forbid bytecode, and each program that a test starts would then compile pandas.
PYTEST = PYTHONDONTWRITEBYTECODE= $(VENV)/bin/python -m pytest --numprocesses $(JOBS) --dist loadfile

.PHONY: demo test test-slow mutants lint docs

demo: $(VENV)/has-catfp
	$(VENV)/bin/catfp demo

test: $(VENV)/has-test
	$(PYTEST)

# Whole runs, the browser, the coverage of intervals, and the real data in CATFP_TEST_DATA.
test-slow: $(VENV)/has-test
	$(PYTEST) -m 'slow and not engine'

# Plant 100 errors of arithmetic and wiring, and count those that tests catch. SEED chooses others.
mutants: $(VENV)/has-test
	PYTHONDONTWRITEBYTECODE= PYTHONPATH=tests $(VENV)/bin/python -m mutation --seed $(SEED)

docs: $(VENV)/has-docs
	$(VENV)/bin/python -m pytest docs
	$(VENV)/bin/sphinx-build --fail-on-warning --fresh-env --quiet docs build/docs

lint: $(VENV)/has-lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/biome ci --error-on-warnings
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
