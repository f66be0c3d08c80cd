PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
PYTEST := $(BIN)/pytest -q --numprocesses auto --maxprocesses 4

.PHONY: demo test test-slow test-lowest docs test-site experiments figures bench

demo: $(VENV)/installed
	$(BIN)/python experiments/tightness.py

test: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --exclude '*.md' .
	$(BIN)/mypy
	$(PYTEST)

test-slow: $(VENV)/installed-test
	$(PYTEST) -m slow

# The oldest release of each dependency that pyproject.toml allows, with the newest test tools.
# Between them these tests call every dependency.
test-lowest: $(VENV)/installed-test-lowest
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --no-deps \
		--output-file $(LOWEST)/floors.txt pyproject.toml
	$(BIN)/uv pip install --quiet --python $(LOWEST) --constraints $(LOWEST)/floors.txt \
		--editable ".[test]"
	$(LOWEST)/bin/pytest -q --disable-warnings kmsim tests/maps tests/cli/test_cli.py \
		tests/support/test_memory.py tests/hilbert/test_plain_solver.py \
		tests/support/test_process.py::test_a_terminal_sees_a_progress_bar_and_ctrl_c_stops_the_job

docs: $(VENV)/installed-docs
	$(BIN)/python docs/site/build.py

# Needs Chromium. Each file starts its own Playwright, of which a process can hold only one.
test-site: docs $(VENV)/installed-test-site
	$(PYTEST) docs/site/test_site.py
	$(PYTEST) docs/site/test_explore.py

experiments: $(VENV)/installed-experiments
	@set -e; for script in experiments/[a-z]*.py; do echo "== $$script"; $(BIN)/python $$script; done

figures: $(VENV)/installed-experiments $(VENV)/installed-docs
	@set -e; for script in experiments/[a-z]*.py; do \
		echo "== $$script"; $(BIN)/python docs/site/record.py $$script; \
	done
	$(BIN)/python docs/site/tutorial_figures.py

bench: $(VENV)/installed-test
	$(BIN)/python experiments/bench/run.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# The stem is one of the extras in pyproject.toml.
$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
