PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: run test lint manual test-install bench bench-schemes bench-airport bench-rules \
	bench-replanning bench-readers bench-repairs

run: $(VENV)/.base
	$(BIN)/aspplan solve instances/ferry/domain.pddl instances/ferry/one-car.pddl --paper --validate

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

manual: $(VENV)/.base
	$(BIN)/python -m benchmarks.manual

test-install: $(VENV)/.dev
	sh .ci/test-install $(abspath $(BIN))/python

NEEDS_IPC = $(if $(IPC),,$(error give IPC=<a checkout of aibasel/downward-benchmarks>))
BENCH_FLAGS = $(IPC) $(if $(LIMIT),--seconds $(LIMIT))

bench: $(VENV)/.bench
	$(NEEDS_IPC)$(BIN)/python -m benchmarks.planners $(BENCH_FLAGS) $(if $(PART),--part $(PART)) \
		$(if $(NUMERIC),--numeric $(NUMERIC)) $(if $(TEMPORAL),--temporal $(TEMPORAL)) \
		$(if $(LISTS),--lists $(LISTS))

bench-schemes: $(VENV)/.bench
	$(NEEDS_IPC)$(BIN)/python -m benchmarks.schemes $(BENCH_FLAGS)

bench-airport: $(VENV)/.base
	$(NEEDS_IPC)$(BIN)/python -m benchmarks.airport $(IPC)

bench-rules: $(VENV)/.bench
	$(NEEDS_IPC)$(BIN)/python -m benchmarks.rules $(BENCH_FLAGS)

bench-replanning: $(VENV)/.bench
	$(BIN)/python -m benchmarks.replanning

bench-readers: $(VENV)/.base
	$(NEEDS_IPC)$(BIN)/python -m benchmarks.readers $(BENCH_FLAGS)

bench-repairs: $(VENV)/.bench
	$(NEEDS_IPC)$(BIN)/python -m benchmarks.repairs $(BENCH_FLAGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q aspplan
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
