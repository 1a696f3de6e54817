PYTHON ?= python3
VENV ?= .venv
LOWEST ?= .venv-lowest
NEWEST ?= .venv-newest
BIN := $(VENV)/bin
# Python compiles the modules that it imports, which are few of those that pip would compile.
PIP := -m pip install --quiet --disable-pip-version-check --no-compile
PYTEST := pytest --quiet --numprocesses auto --maxprocesses 4
LIBRARY_TEST_TOOLS := distributed hypothesis polars pytest pytest-xdist pytz
# As pip compiles nothing, every job would otherwise compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: quick paper suite install test test-calibration test-other-processor test-lowest test-newest
.PHONY: test-slow test-chronos check docs examples bench

# Each target installs only the extra that it needs, into the same environment.
$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed-%: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	"$(BIN)/python" $(PIP) -c constraints.txt -e '.$(patsubst %,[%],$(filter-out library,$*))'
	touch $@

# The tests' packages are many, and uv unpacks them five times as fast. It does not read pip's
# settings, such as a mirror, so pip is the fallback.
$(VENV)/installed-test: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	"$(BIN)/python" $(PIP) -c constraints.txt uv
	"$(BIN)/uv" pip install --quiet --python "$(BIN)/python" -c constraints.txt -e '.[test]' \
		|| "$(BIN)/python" $(PIP) -c constraints.txt -e '.[test]'
	touch $@

install: $(VENV)/installed-dev

quick paper: $(VENV)/installed-library
	$(BIN)/snakemake --config mode=$@

suite: $(VENV)/installed-suite
	$(BIN)/snakemake --config mode=$@

test: $(VENV)/installed-test
	$(BIN)/$(PYTEST) -m "not calibration and not slow and not pretrained" $(ARGS)

# The tests that start further runs or interpreters, render further reports, or train a network.
test-slow: $(VENV)/installed-test
	$(BIN)/$(PYTEST) -m slow $(ARGS)

# The slower tests of error rates and coverage, each over many simulations.
test-calibration: $(VENV)/installed-test
	$(BIN)/$(PYTEST) -m calibration --dist load $(ARGS)

# The tests against the real Chronos models, which need PyTorch and download about 700 MB once.
test-chronos: $(VENV)/installed-test $(VENV)/installed-chronos
	$(BIN)/pytest --quiet tests/pretrained $(ARGS)

# The tests that pin numbers, without the instruction sets that only some processors have.
test-other-processor: $(VENV)/installed-test
	$(BIN)/python .ci/other_processor.py $(BIN)/$(PYTEST) -m pins_numbers $(ARGS)

# The library's tests, with each dependency at the lowest version that pyproject.toml allows.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/snakemake --help | grep -e --slurm-status-command >/dev/null
	$(LOWEST)/bin/$(PYTEST) -m "not calibration" tests/wired $(ARGS)

$(LOWEST)/installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/python $(PIP) -c $(LOWEST)/lowest.txt -e '.[slurm]' $(LIBRARY_TEST_TOOLS)
	touch $@

# The library's tests, with the versions that `pip install .` gives today.
test-newest:
	$(PYTHON) -m venv $(NEWEST)
	$(NEWEST)/bin/python $(PIP) --upgrade --upgrade-strategy eager -e . $(LIBRARY_TEST_TOOLS)
	$(NEWEST)/bin/$(PYTEST) -m "not calibration" tests/wired $(ARGS)

check: $(VENV)/installed-check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile harness/*.smk
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/tools . site

# Rewrites the output and the pictures in the README and the tutorials.
examples: $(VENV)/installed-bench
	$(BIN)/python -m docs.tools.examples

bench: $(VENV)/installed-bench $(VENV)/installed-lightgbm
	$(BIN)/python -m benchmarks.speed $(ARGS)
