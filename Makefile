PYTHON ?= python3
BIN := .venv/bin
# The extra that brings CuPy. On a machine with a GPU: make test CUDA=cuda13
CUDA ?= emulate

.PHONY: demo test lint bench

demo: .venv/.base
	$(BIN)/python examples/demo.py

test: .venv/.test .venv/.$(CUDA)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 --dist loadgroup

lint: .venv/.lint .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.bench
	$(BIN)/python -m bench

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	@touch $@
