# Each target sets up .venv first. Choose the interpreter with, for example, `make test PYTHON=python3.13`.
PYTHON ?= python3
BIN := .venv/bin
BENCHMARKS := release growth page rules pub scale scales traffic multicover separated coverage drones simulation tracks energy paper batch limits sites hold stress

.PHONY: demo test test-long test-sanitizers lint lint-c bench $(BENCHMARKS:%=bench-%)

demo: .venv/.core
	$(BIN)/exactdisk kinetic examples/crossing.json -o result.json
	$(BIN)/exactdisk check result.json --instance examples/crossing.json

test: lint test-sanitizers
	$(BIN)/pytest -q -n auto

test-long: .venv/.dev
	HYPOTHESIS_PROFILE=long $(BIN)/pytest -q -n auto

# Where the sanitizers have no runtime this only says so, unless CI=true.
test-sanitizers: .venv/.dev
	$(BIN)/python -m exact_tests.strict_builds sanitizers

lint-c: .venv/.dev
	$(BIN)/python -m exact_tests.strict_builds warnings

lint: .venv/.dev lint-c
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.dev
	$(BIN)/python -m benchmarks.speed $(ARGS)

$(BENCHMARKS:%=bench-%): bench-%: .venv/.dev
	$(BIN)/python -m benchmarks.$* $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.core
