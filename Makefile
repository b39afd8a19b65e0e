# Each target installs what it needs into .venv.
PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test lint generate pictures benchmarks fuzz
.SECONDARY:

demo: .venv/installed
	$(BIN)/ipi-units resolve examples/units-in-comment/input.xml

test: .venv/installed-test
	$(BIN)/python schemas/releases.py
	$(BIN)/pytest -n auto

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

generate: .venv/installed-test
	$(BIN)/python schemas/generate.py
	$(BIN)/python docs/references.py

pictures: .venv/installed
	mkdir -p build && cp -r examples/water-box build/
	cd build/water-box && ../../$(BIN)/ipi-units plot input.xml -o ../../docs/pictures/as-bohr.png --force
	cd build/water-box && ../../$(BIN)/ipi-units check --fix --unsafe-fixes
	cd build/water-box && ../../$(BIN)/ipi-units plot input.xml -o ../../docs/pictures/fixed.png --force

benchmarks: .venv/installed-bench
	$(BIN)/python benchmarks/run.py

fuzz: .venv/installed-fuzz
	$(BIN)/python tests/fuzz.py -max_total_time=600

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
