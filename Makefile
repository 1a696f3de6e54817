PYTHON ?= python3
VENV ?= .venv
LOWEST ?= .venv-lowest
BIN := $(VENV)/bin
INSTALL := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: quick paper suite install test test-lowest check docs examples bench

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

# The library's tests, with each dependency at the lowest version that pyproject.toml allows.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/snakemake --help | grep -e --slurm-status-command >/dev/null
	$(LOWEST)/bin/pytest --quiet tests/wired $(ARGS)

$(LOWEST)/installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		-c $(LOWEST)/lowest.txt -e '.[slurm]' hypothesis polars pytest pytest-xdist
	touch $@

check: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile harness/*.smk
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/tools . site

# Rewrites the output and the pictures in the README and the tutorials.
examples: install
	$(BIN)/python -m docs.tools.examples

bench: install
	$(INSTALL) '.[bench]'
	$(BIN)/python -m benchmarks.speed $(ARGS)
