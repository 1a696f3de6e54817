PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: quick paper suite install test check bench

quick paper suite: install
	$(BIN)/snakemake --config mode=$@

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) '.[dev]'
	touch $@

test: install
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4

check: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile harness/*.smk
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(INSTALL) '.[bench]'
	$(BIN)/python -m benchmarks.speed $(ARGS)
