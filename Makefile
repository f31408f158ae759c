PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
LOWEST := .venv/lowest/$(notdir $(BIN))
NBVAL := $(BIN)/pytest -n auto --dist loadscope --nbval --nbval-current-env notebooks

.PHONY: run lab site test guards lint notebooks benchmarks

run: .venv/installed  ## every chapter on its default study, or: make run STUDY=my-study
	$(BIN)/demolib run $(if $(STUDY),"$(STUDY)")

lab: .venv/installed  ## open the course in JupyterLab
	$(BIN)/demolib lab

site: .venv/installed-test  ## the course in both languages, and the manual: site/index.html
	$(BIN)/python tools/build_site.py

test: lint  ## lint, types, tests, and the notebooks against their stored outputs
	$(BIN)/pytest -n auto --dist worksteal -ra -m "not guard"
	$(NBVAL)

guards: .venv/installed-test .venv/lowest/installed  ## the release, other processors, old libraries
	$(BIN)/pytest -n auto --dist worksteal -ra -m guard
	$(BIN)/python tools/plain_processor.py $(NBVAL)
	$(LOWEST)/demolib run sonora --out .venv/lowest/sonora
	$(LOWEST)/demolib report simulated --out .venv/lowest/simulated

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: .venv/installed-test  ## refresh the stored outputs; read the difference afterwards
	$(BIN)/python tools/refresh_notebooks.py $(CHAPTERS)

benchmarks: .venv/installed-test
	$(INSTALL) --editable ".[benchmarks]"
	$(BIN)/python benchmarks/run.py $(TOPICS)

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/installed-test: .venv/installed
	$(INSTALL) --editable ".[cluster,site,test]"
	touch $@

.venv/lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv/lowest
	$(PYTHON) tools/lowest_versions.py > .venv/lowest/pins.txt
	$(LOWEST)/python -m pip install --quiet --constraint .venv/lowest/pins.txt --editable .
	touch $@
