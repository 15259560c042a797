PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= .venv-lowest
TESTS ?= -n 2

.PHONY: run test test-long docs test-install test-lowest test-plain test-reports stress lint benchmark clean

run: $(VENV)/installed
	$(BIN)/pydstool-epi diagram examples/vaccine.toml --vary R0=0.6:1.2 --out out

test: $(VENV)/installed
	$(BIN)/pytest -q $(TESTS)

# Also the slowest cases, the slow examples of the manual, and many more random draws.
test-long: $(VENV)/installed
	EPI_PROFILE=long $(BIN)/pytest -q $(TESTS)

docs: $(VENV)/installed
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# As a user installs it: a wheel, and the git URL of what is committed here, each into a clean environment.
test-install:
	rm -rf build
	$(PYTHON) -m venv build/wheel
	build/wheel/bin/pip wheel --quiet --no-deps --wheel-dir build .
	build/wheel/bin/pip install --quiet build/*.whl
	$(PYTHON) -m venv build/git
	build/git/bin/pip install --quiet "git+file://$(CURDIR)"
	for way in wheel git; do \
		(cd build/$$way && bin/pydstool-epi diagram ../../examples/vaccine.toml --vary R0=0.6:1.2 --prove --out out && \
		bin/python -c "import pydstool_epi as epi; assert epi.read('out').proven and epi.load('sivs')") || exit 1; \
	done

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
	rm -rf $(VENV) $(LOWEST) out site build *.egg-info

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
