PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test stress lint benchmark clean

run: $(VENV)/installed
	$(BIN)/pydstool-epi diagram two_patch_sivs --vary beta=0.48:0.54 --set alpha=0.05 --out out

test: $(VENV)/installed
	$(BIN)/pytest -q -n 2 --dist loadgroup

stress: $(VENV)/installed
	$(BIN)/python -m stress

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/installed
	$(BIN)/python benchmarks

clean:
	rm -rf $(VENV) out build *.egg-info

$(VENV)/installed: setup.cfg
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	@# As pip would, but on all cores, and without the libraries' own tests.
	@PYTHONWARNINGS=ignore $(BIN)/python -m compileall -qq -j0 -x /tests/ $(VENV)/lib pydstool_epi || true
	touch $@
