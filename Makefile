PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Many tests wait, as for a browser, so three workers keep two cores busy.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 3 --dist worksteal

.PHONY: run serve notebooks docs test test-slow test-docs lint bench replication

run: $(VENV)/installed
	$(BIN)/python model.py --max-steps 100000 $(ARGS)

serve: $(VENV)/installed
	$(BIN)/python server.py $(ARGS)

notebooks: $(VENV)/extra-notebooks
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks $(ARGS)

# A warning, such as that for a broken link, is an error.
docs: $(VENV)/extra-docs
	rm -rf build/site build/doctrees
	$(BIN)/sphinx-build --conf-dir docs/tools --fail-on-warning --doctree-dir build/doctrees --quiet . build/site
	@echo "Open build/site/index.html in your browser."

test-docs: docs $(VENV)/extra-test
	$(PYTEST) tests/manual $(ARGS)

test: $(VENV)/extra-test
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(VENV)/extra-test
	$(PYTEST) -m slow $(ARGS)

lint: $(VENV)/extra-test
	$(BIN)/python -m pip install --quiet -e ".[lint]"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/extra-test
	$(BIN)/python -m benchmarks.runs
	$(BIN)/python -m benchmarks.steps
	$(BIN)/python -m benchmarks.own_code
	$(BIN)/python -m benchmarks.changes
	$(BIN)/python benchmarks/processes.py
	$(BIN)/python benchmarks/circuit_weights.py
	$(BIN)/python benchmarks/sweeps.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python -m benchmarks.answers
	$(BIN)/python -m benchmarks.fitting
	$(BIN)/python -m benchmarks.policies
	$(BIN)/python -m benchmarks.dashboard

# Renews docs/replication.md and its figures. In a new folder, no earlier run is reused.
replication: $(VENV)/installed
	out=$$(mktemp -d) && $(BIN)/innonet replicate --out "$$out" && cd "$$out" \
		&& cp replication.md "$(CURDIR)/docs/" \
		&& cp $$(grep -o 'figures/[a-z_]*\.png' replication.md) "$(CURDIR)/docs/figures/"

$(VENV)/installed: pyproject.toml requirements.txt | $(BIN)/pip
	@echo "Installing into $(VENV). This takes a minute, once."
	$(BIN)/python -m pip install --quiet -r requirements.txt $(PIP_ARGS)
	@touch $@

$(VENV)/extra-%: pyproject.toml requirements.txt | $(BIN)/pip
	@echo "Installing the $* tools into $(VENV). This takes a minute, once."
	$(BIN)/python -m pip install --quiet -e ".[$*]" $(PIP_ARGS)
	@touch $@ $(VENV)/installed

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "innonet needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
