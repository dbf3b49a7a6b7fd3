PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: run test bench install lint openapi constraints clean

# Flags go in ARGS, as in: make run ARGS="--port 8080"
run: install
	@exec $(BIN)/overhaul serve $(ARGS)

test: install
	$(BIN)/pytest $(ARGS)

# The peers get an environment of their own. Suites go in ARGS, as in: make bench ARGS="units serving"
bench: .venv-bench/installed
	@.venv-bench/bin/python -m benchmarks $(ARGS)

.venv-bench/installed: pyproject.toml constraints.txt benchmarks/requirements.txt
	test -x .venv-bench/bin/pip || $(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --disable-pip-version-check \
		-c constraints.txt -r benchmarks/requirements.txt -e .
	@touch $@

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("Overhaul needs Python 3.11 or later, as in: make run PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[test]"
	@touch $@

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: install
	$(BIN)/python -m overhaul.api.openapi > openapi/openapi.json.new
	mv openapi/openapi.json.new openapi/openapi.json

# Pins for every supported Python and platform. Existing pins stay, unless ARGS=--upgrade.
constraints:
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip compile pyproject.toml --extra test --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt $(ARGS)

clean:
	rm -rf .venv .venv-bench build dist .*_cache .hypothesis .schemathesis
