PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint bench pins

demo: $(VENV)/demo.installed ## Start sources and a coordinator on real data
	@$(BIN)/flexsky demo $(ARGS)

test: $(VENV)/test.installed ## Run every test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(VENV)/test.installed ## Check style, types and the layering of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/bench.installed ## Measure queries, and rewrite the figures of docs/performance.md
	$(BIN)/python -m benchmarks.queries $(ARGS)

COMPILE := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 \
	--all-extras --no-header --no-annotate

pins: $(BIN)/python ## Pin versions again after a change to pyproject.toml (ARGS=-U upgrades)
	$(PIP) uv
	$(COMPILE) $(ARGS) --group test --group bench -o requirements/bench.txt
	$(COMPILE) --group test -c requirements/bench.txt -o requirements/test.txt
	$(COMPILE) -c requirements/bench.txt -o requirements/runtime.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "flexsky needs Python 3.11 or later. Name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(VENV)/demo.installed: pyproject.toml requirements/runtime.txt | $(BIN)/python
	@echo "Installing flexsky into $(VENV), once."
	@$(PIP) -c requirements/runtime.txt -e .
	@touch $@

$(VENV)/%.installed: pyproject.toml requirements/%.txt | $(BIN)/python
	@echo "Installing flexsky and its $* tools into $(VENV), once."
	@$(PIP) -r requirements/$*.txt -e .
	@touch $@
