# Each target installs what it needs into .venv. CONTRIBUTING.md says what each is for.
PYTHON ?= python3
BIN = .venv/bin

# The tests start the command hundreds of times, and each start would compile it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs coverage generate pictures benchmarks fuzz
.PHONY: test-clients test-oldest test-newest micromamba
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

docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs
	@echo "Open build/docs/index.html in a browser."

coverage: .venv/installed-test .venv/installed-coverage
	$(BIN)/python schemas/releases.py
	$(BIN)/pytest -n auto --cov --cov-report=term-missing:skip-covered --cov-report=html:build/coverage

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
	$(BIN)/python tests/fuzz.py -max_total_time=360
	for kind in job ase cp2k dftb; do \
		PYTHONPATH=tests $(BIN)/python tests/fuzz_clients.py $$kind -max_total_time=60 || exit 1; \
	done

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@

# The targets below take programs from conda-forge, and keep them in PROGRAMS.
PROGRAMS ?= $(CURDIR)/build/programs
CREATE = micromamba create --quiet --yes --channel conda-forge --prefix

micromamba:
	@command -v micromamba > /dev/null || { \
		echo "This target needs micromamba, which is not on your PATH."; \
		echo "To install it, see https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html"; \
		exit 1; }

$(PROGRAMS)/plumed: | micromamba
	$(CREATE) $@ 'plumed=2.10.1'

$(PROGRAMS)/cp2k: | micromamba
	$(CREATE) $@ 'cp2k=2024.2=*nompi*'

$(PROGRAMS)/dftb: | micromamba
	$(CREATE) $@ 'dftbplus=25.1=nompi*'

test-clients: $(PROGRAMS)/plumed $(PROGRAMS)/cp2k $(PROGRAMS)/dftb .venv/installed-test .venv/installed-plumed
	IPI_UNITS_PLUMED=$(PROGRAMS)/plumed IPI_UNITS_CP2K=$(PROGRAMS)/cp2k IPI_UNITS_DFTB=$(PROGRAMS)/dftb \
		$(BIN)/pytest -n auto tests/real_clients

$(PROGRAMS)/python-oldest: | micromamba
	$(CREATE) $@ 'python=3.10' pip

$(PROGRAMS)/python-newest: | micromamba
	$(CREATE) $@ python pip

test-oldest: $(PROGRAMS)/python-oldest
	$</bin/python -m venv build/oldest
	$</bin/python .ci/lowest_versions.py > build/oldest/constraints.txt
	build/oldest/bin/pip install --quiet --constraint build/oldest/constraints.txt --editable '.[test]'
	build/oldest/bin/python schemas/releases.py
	build/oldest/bin/pytest -n auto

test-newest: $(PROGRAMS)/python-newest
	$</bin/python -m venv build/newest
	build/newest/bin/pip install --quiet --editable '.[test]'
	build/newest/bin/python schemas/releases.py
	build/newest/bin/pytest -n auto
