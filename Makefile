PYTHON ?= python3
VENV ?= .venv
# `embedded`, or `real` for Apache Kafka and redis-server.
SERVERS ?= embedded
# Passed on to `truestar demo` or to pytest.
ARGS ?=

BIN := $(VENV)/bin
# Libraries are installed uncompiled. Many containers set this, and each start would then compile them again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo check test lint format clean

help:
	@echo "make demo     run the whole pipeline on embedded servers (ARGS=--keep leaves the console up)"
	@echo "make check    run the quick tests, which need no servers"
	@echo "make test     run all the tests (SERVERS=real uses Apache Kafka and redis-server)"
	@echo "make lint     check style, formatting, types and the direction of imports"
	@echo "make format   fix what the linter can"
	@echo "make clean    remove the virtual environment and the caches"

demo: $(VENV)/has-demo
	@$(BIN)/truestar demo $(ARGS)

check: $(VENV)/has-test
	$(BIN)/python -m pytest -n auto --dist worksteal -m "not (servers or slow or long)" $(ARGS)

test: $(VENV)/has-test
	TRUESTAR_TEST_SERVERS=$(SERVERS) $(BIN)/python -m pytest $(ARGS)

lint: $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: $(VENV)/has-test
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

clean:
	rm -rf $(VENV) build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Truestar needs Python 3.11 or later: name one, as in make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

# One marker for each extra that is installed.
$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	@echo "Installing Truestar and its $* extra into $(VENV); this takes a minute or two."
	@$(BIN)/pip install --quiet --no-compile --disable-pip-version-check --editable '.[$*]'
	@touch $@
