PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= .venv-lowest
TESTS ?= -n 2

.PHONY: run test test-lowest test-plain test-reports stress lint benchmark clean

run: $(VENV)/installed
	$(BIN)/pydstool-epi diagram two_patch_sivs --vary beta=0.48:0.54 --set alpha=0.05 --out out

test: $(VENV)/installed
	$(BIN)/pytest -q $(TESTS)

# Two versions of numba would keep replacing each other's files in one cache.
test-lowest: $(LOWEST)/installed
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/numba $(LOWEST)/bin/pytest -q $(TESTS)

# As on a version of numba that has not been tested.
test-plain: $(VENV)/installed
	PYDSTOOL_EPI_PLAIN_NUMBA=1 $(BIN)/pytest -q $(TESTS)

# A report of each model from the literature, in a browser and through LaTeX. It needs chromium and pdflatex.
test-reports: $(VENV)/installed
	chromium --version && pdflatex --version > /dev/null
	EPI_PROFILE=long $(BIN)/pytest -q tests/paper/test_reports.py

stress: $(VENV)/installed
	$(BIN)/python -m stress

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: $(VENV)/installed
	$(BIN)/python benchmarks

clean:
	rm -rf $(VENV) $(LOWEST) out build *.egg-info

$(VENV)/installed: setup.cfg
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	@# As pip would, but on all cores, and without the libraries' own tests.
	@PYTHONWARNINGS=ignore $(BIN)/python -m compileall -qq -j0 -x /tests/ $(VENV)/lib pydstool_epi || true
	touch $@

# Each lower bound of setup.cfg becomes an exact version. A constraint cannot name an extra, as in dask[distributed].
$(LOWEST)/installed: setup.cfg
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -nE 's/^ +([A-Za-z0-9_-]+)(\[.*\])?>=/\1==/p' setup.cfg > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/pip install --quiet --no-compile --constraint $(LOWEST)/lowest.txt --editable ".[test]"
	touch $@
