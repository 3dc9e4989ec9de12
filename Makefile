# Everything is installed into .venv, in this folder.
PYTHON ?= python3
BIN := .venv/bin
SOURCE ?=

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
	ECG_MONITOR_SETTINGS=$$(mktemp -d)/settings.json QT_QPA_PLATFORM=offscreen \
	$(BIN)/ecg-monitor view sim:rhythm=pvc,seed=3 --duration 57 --screenshot docs/images/monitor.png

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev-ready: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/run-ready
