# Every target makes the virtual environment that it needs. PYTHON=python3.12 chooses another interpreter.
PYTHON ?= python3
DEV := .venv/bin
DEMO := .venv-demo/bin

.PHONY: compiled demo test quick lint bench verify verify-rules verify-cells soak soak-faults mutation coverage endurance clean

demo: $(DEMO)/.installed
	$(DEMO)/lineclear demo

test: compiled
	$(DEV)/pytest -n 3 --dist worksteal

quick: compiled
	$(DEV)/python -m pytest -q -r fE -n auto --dist worksteal -p hil_tests.quick

lint: $(DEV)/.installed
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy --strict
	$(DEV)/lint-imports

bench: compiled
	$(DEV)/python -m hil_tests.benchmarks

verify: $(DEV)/.installed
	$(DEV)/lineclear verify config/double-line.toml
	$(DEV)/lineclear verify config/single-line.toml
	$(DEV)/lineclear verify config/spot-detectors.toml --profile contacts

verify-rules: $(DEV)/.installed
	$(DEV)/python -m hil_tests.proof.without_rules

verify-cells: $(DEV)/.installed
	$(DEV)/python -m hil_tests.proof.without_cells

soak-faults: compiled
	LINECLEAR_EVERY_CALL=1 $(DEV)/pytest -q -s hil_tests/soak/test_database_sweep.py
	$(DEV)/python -m hil_tests.soak.seeded

soak: $(DEV)/.installed
	$(DEV)/python -m hil_tests.benchmarks.long_soak

mutation: compiled
	$(DEV)/python -m hil_tests.mutation

coverage: $(DEV)/.installed
	$(DEV)/coverage run -m pytest -q hil_tests/interlocking hil_tests/link
	$(DEV)/coverage report

endurance: compiled
	$(DEV)/python -m hil_tests.benchmarks.endurance

# These start many processes. Under PYTHONDONTWRITEBYTECODE each would compile the product again.
compiled: $(DEV)/.installed
	$(DEV)/python -m compileall -q controller firmware_bridge hil_tests

$(DEV)/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(DEV)/pip install --quiet --editable ".[dev]"
	touch $@

$(DEMO)/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	$(DEMO)/pip install --quiet --editable .
	touch $@

clean:
	rm -rf .venv .venv-demo build dist
