PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test hdl lint wheels results

demo: $(VENV)/installed
	mkdir -p build/demo
	$(BIN)/tilesat synth rll:1,3 --tile 6x6 --min-candidates 2 -o build/demo/collection.json --force
	$(BIN)/tilesat encode --text "Hello world!" -c build/demo/collection.json -o build/demo/hello.txt --force
	$(BIN)/tilesat draw matrix build/demo/hello.txt
	$(BIN)/tilesat decode build/demo/hello.txt -c build/demo/collection.json
	@echo

test: $(VENV)/installed-test
	$(BIN)/pytest -q --numprocesses 2 --dist worksteal

# The checks of exported code that need a system's own tools, or take long.
hdl: $(VENV)/installed-test
	@for tool in iverilog verilator yosys gcc g++ avr-gcc simavr; do command -v $$tool > /dev/null || { echo "make hdl needs $$tool; .ci/run names Debian's packages"; exit 1; }; done
	$(BIN)/pytest -q --numprocesses 2 --dist worksteal tests/codec/exporting/*/check_*.py

lint: $(VENV)/installed-test $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheels: $(VENV)/installed-wheels
	bash .ci/wheels $(BIN)/uv

results: $(VENV)/installed-bench
	for script in built_ins paper comparison worst_case presets fixed rates sums search templates repair scans spares speed streams export figures; do $(BIN)/python -m results.$$script || exit 1; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("tilesat needs Python 3.11 or later; try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
