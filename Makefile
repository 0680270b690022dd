PYTHON ?= python3
BIN := .venv/bin
# The extra that brings CuPy. On a machine with a GPU: make test-cuda CUDA=cuda13
CUDA ?= emulate
# BLAS's own threads would only fight the two workers.
PYTEST := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -q -n 2 --dist loadgroup

.PHONY: demo test test-long test-cuda test-newest soak installs lint docs bench gpu-report card-kit

demo: .venv/.base
	$(BIN)/python examples/demo.py

test: .venv/.test .venv/.$(CUDA)
	$(PYTEST) -m "not long and not cuda"

test-long: .venv/.test .venv/.$(CUDA)
	$(PYTEST) -m "long and not cuda"

test-cuda: .venv/.test .venv/.$(CUDA)
	$(PYTEST) -m cuda

# The newest Python that the dependencies support, with their newest versions. h5py has no wheel for
# it yet, and is built against conda-forge's HDF5.
NEWEST_PYTHON ?= 3.15
NEWEST := $(CURDIR)/.newest_cache
test-newest:
	micromamba create -q -y -p $(NEWEST) -c conda-forge python=$(NEWEST_PYTHON) pip hdf5
	HDF5_DIR=$(NEWEST) $(NEWEST)/bin/python -m pip install -q --no-compile -e ".[test]"
	$(subst $(BIN),$(NEWEST)/bin,$(PYTEST)) -m "not cuda"

CASES ?= 10000
soak: .venv/.test
	for kind in walks rankings directed circuits structure matrices; do \
		OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.soak --cases $(CASES) --kind $$kind || exit; \
	done
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.soak --cases $$(($(CASES) / 100)) --kind large

installs:
	$(PYTHON) -m tests.installs $(WAYS)

lint: .venv/.lint .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

bench: .venv/.bench
	$(BIN)/python -m bench

# On a machine with a GPU and a network: make gpu-report CUDA=cuda13
gpu-report: .venv/.test .venv/.$(CUDA)
	$(BIN)/python -m bench.card

# For one without a network: the small packages that bench.card needs, for the Python that it has.
CARD_PYTHON ?= 3.12
card-kit: | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile --upgrade --only-binary :all: \
		--python-version $(CARD_PYTHON) --target .card/site/python$(CARD_PYTHON) \
		click rich psutil threadpoolctl charset-normalizer defusedxml \
		pytest pytest-xdist hypothesis networkx igraph openpyxl

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e .
	@touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e ".[$*]"
	@touch $@
