PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
COMPILED_SOURCES := $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')

.PHONY: install run test lint sanitize bench reproduce baseline clean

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

# Tests a second build, with bounds checks and AddressSanitizer. It needs gcc.
SANITIZED := build/sanitized
sanitize: $(INSTALLED)
	$(BIN)/pip install --quiet 'setuptools>=77' 'Cython>=3.1,<4'
	PASABENCH_CHECKED=1 CFLAGS=-fsanitize=address LDFLAGS=-fsanitize=address \
	$(BIN)/python setup.py --quiet build --build-base $(SANITIZED) --build-lib $(SANITIZED)/lib
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
	PYTHONPATH=$(CURDIR)/$(SANITIZED)/lib $(BIN)/pytest tests/linalg tests/problems tests/solvers

bench reproduce: export PASABENCH_DATA ?= $(wildcard ../shared/data)

# The papers' experiments, into results/papers/. It resumes. `ONLY="slqp aal"` picks papers.
JOBS ?= 2
reproduce: $(INSTALLED)
	$(BIN)/python -m benchmarks.papers --jobs $(JOBS) $(ONLY)

# Everything takes hours, and resumes. `make bench ONLY="harness reader"` picks parts.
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
