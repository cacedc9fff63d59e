PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= .venv-lowest
LOWEST_EXTRAS := test dask
JOBS ?= auto
TESTS ?=
COURSE ?= course
LAB_FLAGS ?=
DATA ?=
APP_FLAGS ?=
# Workers run side by side, so each keeps to one thread.
PYTEST = OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n $(JOBS) --maxprocesses 4 --dist loadfile

.PHONY: demo app course test test-slow test-lowest lint bench notebooks clean
.PRECIOUS: $(VENV)/.has-%

demo: $(VENV)/.installed
	$(BIN)/wearout check bearings --family bs --at 40 --report demo-report.html

app: $(VENV)/.has-app
	$(BIN)/wearout app $(if $(DATA),"$(DATA)") $(APP_FLAGS)

# A kernel that the user has registered under the same name may belong to another Python, so ours must come first.
course: $(VENV)/.has-course
	$(BIN)/wearout course "$(COURSE)"
	PATH="$(abspath $(BIN)):$$PATH" JUPYTER_PREFER_ENV_PATH=1 $(BIN)/python -m jupyterlab $(LAB_FLAGS) "$(COURSE)"

test: $(VENV)/.has-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.has-test $(VENV)/.has-dask $(VENV)/.has-notebooks $(VENV)/.has-app
	$(PYTEST) -m slow -rs $(TESTS)

# The bounds in pyproject.toml, on the oldest Python. The environment is made afresh, so that what the dependencies
# bring with them is what a user would get today.
test-lowest: BIN := $(LOWEST)/bin
test-lowest:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11) and "The lower bounds are for Python 3.11: try make test-lowest PYTHON=python3.11")'
	$(PYTHON) -m venv --clear $(LOWEST)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --resolution lowest-direct --editable . \
		--requirement pyproject.toml $(LOWEST_EXTRAS:%=--extra %)
	$(BIN)/python tools/lowest.py $(LOWEST_EXTRAS)
	$(PYTEST) -m "not slow"
	$(PYTEST) -m slow -k "dask or cluster or scheduler"

lint: $(VENV)/.has-lint $(VENV)/.has-app
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks

notebooks: $(VENV)/.has-notebooks
	$(BIN)/python tools/run_notebooks.py

clean:
	rm -rf $(VENV) $(LOWEST) dist demo-report.html

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wearout needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing wearout and PyMC into $(VENV). This takes a few minutes, once."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.has-%: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
