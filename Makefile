PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
COMPILED_SOURCES := $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')

.PHONY: install run test lint bench baseline clean

install: $(INSTALLED)

$(INSTALLED): pyproject.toml setup.py $(COMPILED_SOURCES)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing the dependencies and compiling; this takes a few minutes."
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

run: $(INSTALLED)
	$(BIN)/pasabench run --config quick --out results/quick
	$(BIN)/pasabench profile results/quick

test: $(INSTALLED)
	$(BIN)/pytest

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Everything takes hours, and resumes. `make bench ONLY="harness reader"` picks parts.
bench: export PASABENCH_DATA ?= $(wildcard ../shared/data)
bench: $(INSTALLED)
	$(BIN)/python -c 'import pycgdescent' 2>/dev/null || $(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ONLY)

# Records the runs that .ci/run gates on. Commit the result with the change that it accepts.
baseline: $(INSTALLED)
	rm -rf results/baseline
	$(BIN)/pasabench run --config baseline --out results/baseline

clean:
	rm -rf .venv build src/*.egg-info
	find src -name '*.so' -delete
