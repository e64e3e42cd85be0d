# Each target first sets up .venv if it has to. Python 3.11 or later is all that is needed.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
# The studies check against the same independent laws and samplers as the tests.
STUDY := PYTHONPATH=tests $(BIN)/python

.PHONY: run test lint types package bench bench-bounds accuracy size-study stopping-study \
	band-study coverage-study tables

run: $(READY)  ## Regenerate Chen's table at 10^7 replicates
	$(BIN)/mcgen reproduce chen2014

test: $(READY)
	$(BIN)/pytest -q --numprocesses 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow setuptools' package-dir, so it reads a tree of links in the installed shape.
types: $(READY)
	rm -rf build/typed && mkdir -p build/typed/mcgen
	ln -s "$(CURDIR)"/mcgen/* "$(CURDIR)/kernels" "$(CURDIR)/tables" build/typed/mcgen
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p mcgen

package: $(READY)  ## Build the sdist and the wheel, and try each way of installing
	$(BIN)/python tests/installation.py

bench: $(READY)  ## About 18 minutes, with nothing else running
	$(BIN)/python benchmarks/run.py benchmarks

bench-bounds: $(READY)  ## Confidence bounds beside tests: two minutes, with nothing else running
	$(BIN)/python benchmarks/bounds.py

accuracy: $(READY)  ## 10^9 replicates against exact laws: about 15 minutes on two cores
	$(STUDY) benchmarks/studies/accuracy_study.py

size-study: $(READY)  ## Size and power: about 100 minutes on two cores
	$(STUDY) benchmarks/studies/size_study.py 1000

stopping-study: $(READY)  ## Size of default tests, which stop early: about 4 minutes on two cores
	$(STUDY) benchmarks/studies/stopping_study.py 600

band-study: $(READY)  ## Coverage of the probability plot's band: a few minutes
	$(STUDY) benchmarks/studies/band_study.py 1000

coverage-study: $(READY)  ## Coverage of confidence bounds: about an hour on two cores
	$(STUDY) benchmarks/studies/coverage_study.py 1000

tables: $(READY)  ## About 45 minutes on two cores
	$(BIN)/python -m mcgen.tables.recipe tables

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
