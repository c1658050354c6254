PYTHON ?= python3
BIN := .venv/bin
PECNET := $(BIN)/pecnet
READY := .venv/.ready

.PHONY: demo test lint bench paper

demo: $(READY)
	rm -f results/demo/*.h5
	$(PECNET) run peco -o results/demo
	$(PECNET) report results/demo -o results/demo/report.html

test: $(READY)
	$(BIN)/pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/pytest -q benchmarks

$(READY): setup.cfg
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
