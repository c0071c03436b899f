PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# Outside the checkout, so that every clone shares them. Root's tests run the servers as nobody,
# who cannot read root's home. tests/support/system.py looks in the same place.
CACHE := $(if $(filter 0,$(shell id -u)),/var/cache,$(or $(XDG_CACHE_HOME),$(HOME)/.cache))
SERVERS := $(or $(FLEXSKY_SERVERS),$(CACHE)/flexsky/servers)
SERVER_PACKAGES := postgresql=18 pgvector redis-server opensearch=3 meilisearch trec_eval

BENCHMARKS := queries $(basename $(notdir $(shell grep -l '^if __name__' benchmarks/*.py)))

.PHONY: demo test test-recipes servers lint docs bench pins
.NOTPARALLEL: # benchmarks would time each other
.PRECIOUS: $(VENV)/%.installed

demo: $(VENV)/demo.installed ## Start sources and a coordinator on real data
	@$(BIN)/flexsky demo $(ARGS)

test: $(VENV)/test.installed ## Run the tests, and say which lack a program
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

test-recipes: $(VENV)/test.installed servers ## Test the other recipes. Needs npm and groonga-bin
	install -D -m 644 -t "$(SERVERS)/../npm" tests/connectors/json_api/real/npm/package.json
	npm install --prefix "$(SERVERS)/../npm" --no-audit --no-fund --ignore-scripts
	$(BIN)/pytest tests/connectors/json_api/real/other_servers.py $(ARGS)

servers: ## Install the databases, search engines and trec_eval that the tests run, from conda-forge
	@.ci/install-servers "$(SERVERS)" $(SERVER_PACKAGES)

lint: $(VENV)/test.installed ## Check style, types and the layering of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/test.installed ## Build the manual into site/
	$(BIN)/mkdocs build --strict $(ARGS)

bench: $(BENCHMARKS:%=bench-%) ## Run every benchmark, and rewrite the figures of docs/performance.md

bench-%: $(VENV)/bench.installed ## Run one, as in: make bench-queries ARGS=--help
	$(BIN)/python -m benchmarks.$* $(ARGS)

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
