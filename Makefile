PYTHON ?= python3
BIN := .venv/bin
# These tests run every engine by themselves.
EVERY_ENGINE := $(addprefix --ignore tests/runtime/,engines test_accuracy.py test_local_fits.py)

.PHONY: all test lint bench

all: .venv/base
	@$(BIN)/sgsym regenerate
	@$(BIN)/sgsym errata | grep 'columns are wrong'
	@echo "Every misprint is in tables/ERRATA.md, and the corrected tables are in tables/sg1964.md."
	@echo "For the sgsym command: . $(BIN)/activate"

test: .venv/test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4
	SGSYM_ENGINE=numpy $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 tests/runtime $(EVERY_ENGINE)

lint: .venv/test .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench
	for name in exact runtime reading tables embedded robust choice; do $(BIN)/python -m benchmarks.$$name || exit; done

# Installing builds the native engine, if there is a compiler. Its interface changes whenever its source does.
.venv/base: pyproject.toml setup.py $(wildcard generated/native_interface.py)
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/test .venv/lint .venv/bench: .venv/base
	$(BIN)/python -m pip install --quiet --editable '.[$(@F)]'
	@touch $@
