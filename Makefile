# Python packages go into .venv, in this folder. On Debian and Ubuntu, apt adds what else is absent.
PYTHON ?= python3
BIN := .venv/bin
SOURCE ?=
# The tests start the command many times, and each would compile its source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint dev data screenshot

run: .venv/run-ready
	$(BIN)/ecg-monitor $(if $(SOURCE),view "$(SOURCE)")

# Three workers even on two cores, since many tests wait for a live signal.
test: dev
	$(BIN)/python -m pytest -n 3 --dist worksteal -q

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

dev: .venv/test-ready

data: .venv/run-ready
	$(BIN)/python scripts/download_data.py "$(or $(ECG_MONITOR_DATA),data)"

screenshot: .venv/run-ready
	$(BIN)/python docs/screenshots.py

.venv/%-ready: pyproject.toml scripts/system_packages.sh
	PYTHON="$(PYTHON)" scripts/system_packages.sh $*
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".$(if $(filter test,$*),[dev])"
	touch $@ .venv/run-ready
