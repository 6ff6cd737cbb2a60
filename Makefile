# `make` sets up .venv and rebuilds everything. Pass more to Snakemake with ARGS="...".
PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
WORKFLOW := Snakefile workflow/rules

.PHONY: all paper pictures test test-system lint bench bench-accuracy pins

all paper: .venv/installed
	@$(BIN)/didperm rebuild $@ --cores $(CORES) $(ARGS)

# A picture drawn without one of the datasets would lack its points.
pictures: ARGS += --config require_data=true
pictures: all
	$(BIN)/python docs/pictures.py

test: .venv/installed-dev
	$(ONE_THREAD) $(BIN)/pytest --numprocesses 2 --dist worksteal -m "not system" $(ARGS)

test-system: .venv/installed-dev
	$(BIN)/pytest -m system $(ARGS)

# We waive one of Snakemake's lints, and any other fails. Every job runs didperm itself, in the
# environment that Snakemake runs in and that envs/ pins, so no rule has one of its own.
WAIVED_LINT := Specify a conda environment or container for each rule.

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check $(WORKFLOW)
	$(BIN)/python .ci/lint_workflow.py "$(WAIVED_LINT)"

bench: .venv/installed .venv/peers
	$(BIN)/snakemake results/empirical/inpres/sample.csv \
	    results/empirical/card_krueger_emptot/sample.csv --cores 1 --quiet all
	$(ONE_THREAD) $(BIN)/python benchmarks/speed.py
	$(ONE_THREAD) PYTHONPATH=.venv/peers $(BIN)/python benchmarks/against_peers.py
	$(ONE_THREAD) $(BIN)/python benchmarks/large_panels.py
	$(ONE_THREAD) $(BIN)/python benchmarks/exact_jackknife.py
	$(BIN)/python benchmarks/large_files.py
	$(BIN)/python benchmarks/cores.py
	$(BIN)/python benchmarks/rebuild.py

bench-accuracy: .venv/installed
	$(ONE_THREAD) $(BIN)/python benchmarks/accuracy.py
	$(ONE_THREAD) $(BIN)/python benchmarks/random_designs.py
	$(ONE_THREAD) $(BIN)/python benchmarks/synthetic_rates.py

# After a change to the dependencies in pyproject.toml.
PIN := $(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate --quiet
pins: .venv/installed
	$(BIN)/pip install --quiet uv
	$(PIN) --output-file envs/requirements.txt
	$(PIN) --all-extras --constraint envs/requirements.txt --output-file envs/requirements-dev.txt

# Snakemake needs `immutables`, which has no wheel after Python 3.13.
CAN_INSTALL := import os, shutil, sys, sysconfig as c; \
    can_compile = shutil.which(os.getenv("CC", c.get_config_var("CC")).split()[0]) \
        and os.path.exists(c.get_path("include") + "/Python.h"); \
    sys.exit("From Python 3.14, a dependency needs a C compiler and the headers of Python" \
        " (on Debian: gcc and python3-dev). Install them, or try make PYTHON=python3.13" \
        if sys.version_info >= (3, 14) and not can_compile else 0)

.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "didperm needs Python 3.11 or later: try make PYTHON=python3.12")'
	@$(PYTHON) -c '$(CAN_INSTALL)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement envs/requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	@touch $@

# In a folder of their own, so that nothing else can come to depend on them.
.venv/peers: .venv/installed benchmarks/peers.txt
	rm -rf $@
	$(BIN)/pip install --quiet --target $@ --constraint envs/requirements.txt --requirement benchmarks/peers.txt

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	$(BIN)/pip install --quiet --requirement envs/requirements-dev.txt
	@touch $@
