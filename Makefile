PYTHON ?= python3
BIN := .venv/bin

.PHONY: app lab test lint wheel bench paper

app: .venv/installed
	$(BIN)/cfetools app

lab: .venv/installed
	$(BIN)/cfetools lab notebooks

test: .venv/tested
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/tested
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel: .venv/tested
	$(BIN)/python .ci/check-wheel

bench: .venv/tested
	$(BIN)/python -m pip install --quiet --editable ".[bench]"
	$(BIN)/python -m benchmarks

paper: .venv/installed
	$(BIN)/python scripts/paper_page.py > docs/paper.md.new
	mv docs/paper.md.new docs/paper.md

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/tested: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
