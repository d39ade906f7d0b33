# Each target makes the environment it needs. PYTHON picks the interpreter (3.11 or later).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --constraint requirements.lock
SOURCES := pyproject.toml setup.py $(shell find core projections cli -type f ! -name '*.pyc')
TESTING := $(addprefix $(VENV)/with-,test parquet postgres)

.PHONY: demo test lint bench bench-scale bench-evidence soak mutate reports lock clean

demo: $(VENV)/installed
	@$(BIN)/itayose demo

# Many tests wait for a disk or a server, so there are more workers than cores.
test: $(TESTING)
	$(BIN)/python -m pytest -q -n $$(($$(getconf _NPROCESSORS_ONLN) + 1)) --dist worksteal $(ARGS)

# mypy needs the three packages under a folder named itayose, as they are once installed.
lint: $(TESTING) $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typecheck/itayose
	for package in core projections cli; do ln -sfn ../../../$$package build/typecheck/itayose/$$package; done
	cd build/typecheck && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml -p itayose

bench: $(VENV)/with-bench
	cd tests && $(abspath $(BIN))/python -m benchmarks.speed $(ARGS)
	cd tests && $(abspath $(BIN))/python -m benchmarks.growth

bench-scale: $(VENV)/installed
	cd tests && $(abspath $(BIN))/python -m benchmarks.scale $(ARGS)

soak: $(TESTING)
	cd tests && $(abspath $(BIN))/python -m support.faults 10000
	cd tests && $(abspath $(BIN))/python -m support.disasters 10000

mutate: $(TESTING)
	cd tests && $(abspath $(BIN))/python -m support.mutants $(ARGS)

bench-evidence: $(TESTING)
	cd tests && $(abspath $(BIN))/python -m benchmarks.evidence $(ARGS)

reports: $(VENV)/with-lint
	$(BIN)/python tests/support/report_reference.py
	$(BIN)/python tests/support/refusal_reference.py

lock:
	rm -rf build/lock
	$(PYTHON) -m venv build/lock
	ITAYOSE_PURE=1 build/lock/bin/python -m pip install --quiet '.[test,parquet,postgres,lint,bench]'
	build/lock/bin/python -m pip freeze --exclude itayose > requirements.lock

clean:
	rm -rf build dist $(VENV) *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(SOURCES) | $(BIN)/python
	@echo "Installing into $(VENV). Compiling the engine takes two or three minutes."
	@$(PIP) .
	@touch $@

# Installs an extra's packages without building itayose again.
$(VENV)/with-%: pyproject.toml requirements.lock | $(VENV)/installed
	@set -f; $(PIP) $$($(BIN)/python -c 'import sys, tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"][sys.argv[1]])' $*)
	@touch $@
