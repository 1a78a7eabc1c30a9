PYTHON ?= python3
BIN := .venv/bin

.PHONY: lap test lint bench

lap: .venv/installed
	$(BIN)/python -m generator build tube_turn
	$(BIN)/python -m generator solve tube_turn

test: .venv/installed
	$(BIN)/python -m pytest -n auto --dist loadgroup

lint: .venv/linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	git ls-files '*.c' '*.h' '*.cpp' '*.hpp' '*.inc' | xargs $(BIN)/clang-format --dry-run --Werror

bench: .venv/installed
	$(BIN)/python -m generator bench

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

.venv/linters: .venv/installed
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	touch $@
