PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
SOURCES := $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')
PIP := $(BIN)/pip install --quiet --no-compile --disable-pip-version-check
# pip would take half a minute to write bytecode for every file, so Python writes it on import.
# These are imported at once, for those whose environment forbids that later.
IMPORTED := click, filelock, jinja2, matplotlib.figure, pandas, psutil, rich.progress, scipy.optimize
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install run test lint sanitize bench reproduce baseline clean

install: $(INSTALLED)

# The dependencies are installed while the modules compile.
$(INSTALLED): pyproject.toml setup.py $(SOURCES)
	@echo "Installing the dependencies and compiling; the first time takes about two minutes."
	@$(MAKE) --no-print-directory --jobs=2 .venv/packages .venv/compiled
	touch $@

.venv/tools: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP) --no-deps 'setuptools>=77' 'Cython>=3.1,<4' 'scipy>=1.17'
	touch $@

.venv/packages: .venv/tools
	PASABENCH_NO_COMPILE=1 $(PIP) --no-build-isolation --editable '.[dev]'
	$(BIN)/python -c 'import $(IMPORTED)'
	touch $@

.venv/compiled: .venv/tools setup.py $(SOURCES)
	$(BIN)/python setup.py --quiet build_ext --inplace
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
	$(BIN)/python -c 'import pycgdescent' 2>/dev/null || $(PIP) pycgdescent
	$(BIN)/python -m benchmarks $(ONLY)

# Records the runs that .ci/run gates on. Commit the result with the change that it accepts.
baseline: $(INSTALLED)
	rm -rf results/baseline
	$(BIN)/pasabench run --config baseline --out results/baseline

clean:
	rm -rf .venv build src/*.egg-info
	find src -name '*.so' -delete
