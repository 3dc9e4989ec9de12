# Everything is installed into .venv, in this folder.
PYTHON ?= python3
BIN := .venv/bin
SOURCE ?=
# The tests start the command many times, and each would compile its source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint dev screenshot

run: .venv/run-ready
	$(BIN)/ecg-monitor $(if $(SOURCE),view "$(SOURCE)")

test: dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 -q

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

dev: .venv/dev-ready

screenshot: .venv/run-ready
	$(BIN)/python docs/screenshots.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev-ready: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/run-ready
