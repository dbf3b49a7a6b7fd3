PYTHON ?= python3
BIN := .venv/bin
SERVING := .venv/installed
TESTING := .venv/installed-for-tests
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: run test bench install develop lint openapi constraints clean

# Flags go in ARGS, as in: make run ARGS="--port 8080"
run: install
	@exec $(BIN)/overhaul serve $(ARGS)

# The tests start many processes. Compiling first spares each that work where Python may not write bytecode.
test: develop
	@$(BIN)/python -m compileall -q service
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -rfEs $(ARGS)

# The peers get an environment of their own. Suites go in ARGS, as in: make bench ARGS="units serving"
bench: .venv-bench/installed
	@.venv-bench/bin/python -m benchmarks $(ARGS)

.venv-bench/installed: pyproject.toml constraints.txt benchmarks/requirements.txt
	test -x .venv-bench/bin/pip || $(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python $(PIP_INSTALL) -r benchmarks/requirements.txt -e .
	@touch $@

# Serving needs far less than the tests do, so the two are installed apart.
install: $(SERVING)

develop: $(TESTING)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Overhaul needs Python 3.11 or later, as in: make run PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

$(SERVING): pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python $(PIP_INSTALL) -e .
	@touch $@

$(TESTING): pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python $(PIP_INSTALL) -e ".[test]"
	@touch $@ $(SERVING)

lint: develop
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
	rm -rf .node .venv .venv-bench build dist .*_cache .hypothesis .schemathesis
