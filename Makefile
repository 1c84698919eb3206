PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
# Caches stay in _build, so that `make clean` gives a cold start.
export BETHEDGING_CACHE ?= $(CURDIR)/_build/cache

.PHONY: book lab test lint bench clean

book: $(READY)
	$(BIN)/bethedging book .

lab: $(READY)
	$(BIN)/jupyter lab book/introduction.ipynb

test: $(READY)
	$(BIN)/pytest --nbval-lax

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python -m benchmarks.speed

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -r requirements.txt -e .
	touch $@
