# Needs only make and Python 3.11 or later. Environments and caches stay inside the checkout.
# Choose another interpreter with, for example: make test PYTHON=/usr/bin/python3.13 VENV=.venv-3.13

PYTHON ?= $(shell sh .ci/find-python)
VENV ?= .venv
# Two processes run the tests. `WORKERS=` runs them in one, which suits a debugger.
WORKERS ?= --numprocesses 2 --dist worksteal
UV := .tools/bin/uv
RUN = $(UV) run --python "$(PYTHON)"

export UV_PROJECT_ENVIRONMENT := $(VENV)
export UV_PYTHON_DOWNLOADS := never
export UV_COMPILE_BYTECODE := 1
export UV_CACHE_DIR := $(CURDIR)/.cache/uv
export XDG_CACHE_HOME := $(CURDIR)/.cache
export NUMBA_CACHE_DIR := $(CURDIR)/.cache/numba
export MPLCONFIGDIR := $(CURDIR)/.cache/matplotlib
export PYTENSOR_FLAGS := base_compiledir=$(CURDIR)/.cache/pytensor,$(PYTENSOR_FLAGS)
unexport VIRTUAL_ENV

.PHONY: demo test test-slow test-all test-lowest lint bench docs figures notebooks wheel git-install

# Run a whole study on the synthetic example survey.
demo: $(UV)
	$(RUN) --no-dev liveload demo $(ARGS)

# The quick tests, which touch every folder and command.
test: $(UV)
	$(RUN) --all-extras pytest $(WORKERS) -m "not slow" $(ARGS)

# The long statistical tests, and the examples of the manual.
test-slow: $(UV)
	$(RUN) --all-extras pytest $(WORKERS) -m slow $(ARGS)

test-all: $(UV)
	$(RUN) --all-extras pytest $(WORKERS) $(ARGS)

# The quick tests on the lowest version of each dependency that pyproject.toml allows. Use the oldest Python.
test-lowest: $(UV)
	$(UV) venv --quiet --clear --python "$(PYTHON)" .venv-lowest
	$(UV) pip install --python .venv-lowest --resolution lowest-direct --reinstall-package liveload \
	  --all-extras --requirements pyproject.toml --group test .
	NUMBA_CACHE_DIR="$(NUMBA_CACHE_DIR)-lowest" .venv-lowest/bin/pytest $(WORKERS) -m "not slow" $(ARGS)

lint: $(UV)
	$(RUN) --all-extras ruff check .
	$(RUN) --all-extras ruff format --check .
	$(RUN) --all-extras lint-imports --no-cache --no-logo
	$(RUN) --all-extras mypy

bench: $(UV)
	$(RUN) --group bench python benchmarks/speed.py $(ARGS)

# Build the manual into build/docs. It needs no network once its tools are installed, and any warning is an error.
docs: $(UV)
	$(RUN) --group docs sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs

# Draw the manual's figures afresh from the examples on its pages, or on the pages in ARGS.
figures: $(UV)
	$(RUN) --all-extras python docs/examples.py $(ARGS)

# Run the notebooks, and store their output in them.
notebooks: $(UV)
	LIVELOAD_NO_PROGRESS=1 $(RUN) --all-extras --group docs python docs/notebooks.py

# Build the wheel, install it in an empty environment outside the checkout, and run the demo there.
wheel: $(UV)
	rm -rf dist
	$(UV) build --quiet --python "$(PYTHON)"
	sh .ci/check-install "$(PYTHON)" "$(CURDIR)"/dist/*.whl

# The same for `pip install git+file://...`, which takes the last commit.
git-install:
	sh .ci/check-install "$(PYTHON)" "git+file://$(CURDIR)"

$(UV):
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later was not found. Name it: make PYTHON=/path/to/python" >&2; exit 1; }
	@echo "Installing uv into .tools"
	@if "$(PYTHON)" -m venv .tools >/dev/null 2>&1; then \
	  .tools/bin/python -m pip install --quiet --disable-pip-version-check --no-cache-dir uv; \
	elif "$(PYTHON)" -m pip --version >/dev/null 2>&1; then \
	  rm -rf .tools && "$(PYTHON)" -m pip install --quiet --disable-pip-version-check --no-cache-dir --target .tools uv; \
	else \
	  echo "$(PYTHON) has neither venv nor pip. On Debian or Ubuntu, install python3-venv." >&2; exit 1; \
	fi
