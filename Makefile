# Every target sets up what it needs, in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BUILDER ?= docker
DOCUMENTS ?= 200
BIN := .venv/bin
PROTOS := $(wildcard proto/geobeta_proto/v1/*.proto)
protoc = $(BIN)/python -m grpc_tools.protoc -Iproto --python_out=$(1) --pyi_out=$(1) --grpc_python_out=$(1) $(PROTOS)
deployment_tests = $(BIN)/python -m pytest -m deployment --durations=5

# The parts of test-deployment that may run side by side, the longest first. The others have short deadlines.
PARTS := containers page routes postgres compiler
containers_tests := $(wildcard tests/deployment/test_*.py)
page_tests := tests/orchestrator/web
routes_tests := tests/deployment/security/test_schemathesis.py
postgres_tests := $(wildcard tests/deployment/durability/test_postgres_*.py)
compiler_tests := tests/fem/test_jit.py

# Tests start many processes, and each would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo docs docs-reference docs-tutorial bench test test-combinations test-deployment test-slow $(PARTS:%=test-%) images lint format stubs code-editor check-stubs check-install check-windows check-lowest

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 18

demo: .venv/.run ## Find the failure probability of a flooded levee
	$(BIN)/geobeta run examples/flooded-levee.yaml

test: .venv/.dev ## Run the tests
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

test-slow: .venv/.dev ## Test restarts and TLS on real processes, a few random documents, and the manual's site and tutorial
	$(BIN)/python -m pytest -m slow

test-combinations: .venv/.dev ## Try DOCUMENTS random combinations of features through every output
	GEOBETA_TEST_DOCUMENTS=$(DOCUMENTS) $(BIN)/python -m pytest --numprocesses auto -m slow tests/report/test_combinations.py

test-deployment: .venv/.dev ## Test the images, manifests, alerts, faults and web page, after .ci/install-tools
	$(MAKE) --jobs 2 --output-sync $(PARTS:%=test-%)
	$(deployment_tests) $(addprefix --ignore=,$(foreach part,$(PARTS),$($(part)_tests)))

$(PARTS:%=test-%): test-%: .venv/.dev
	$(deployment_tests) $($*_tests)

docs: .venv/.dev ## Build the manual in build/site; any broken link fails it
	$(BIN)/mkdocs build --strict

docs-reference: .venv/.dev ## Generate the manual's pages of responses, methods, warnings, commands and routes
	$(BIN)/python -m tools.manual.reference

docs-tutorial: .venv/.dev ## Follow the tutorial, and write its output and pictures anew
	$(BIN)/python -m tools.manual.tutorial

bench: .venv/.bench ## Repeat the figures of docs/validation/performance.md, on a machine with nothing else to do
	$(BIN)/python benchmarks/examples.py
	$(BIN)/python benchmarks/dike.py cost
	$(BIN)/python benchmarks/large_inputs.py
	$(BIN)/python benchmarks/force_coverage.py
	$(BIN)/python benchmarks/solve.py
	$(BIN)/python benchmarks/factorisation.py
	$(BIN)/python benchmarks/processors.py
	$(BIN)/python benchmarks/overhead.py
	$(BIN)/python benchmarks/startup.py
	$(BIN)/python benchmarks/fleet.py
	$(BIN)/python benchmarks/fleet.py --runners --workers 200 --waits 0.02
	$(BIN)/python benchmarks/fleet.py --against f5d477e --workers 200 --waits 0.02
	$(BIN)/python benchmarks/seepage.py cost
	$(BIN)/python benchmarks/structures.py 60
	$(BIN)/python benchmarks/stages.py
	$(BIN)/python benchmarks/against_xslope.py

images: ## Build the three images; set BUILDER=podman or buildah for another builder
	for service in orchestrator field fem; do \
	  $(BUILDER) build -f docker/Dockerfile --target $$service -t localhost/geobeta/$$service . || exit 1; \
	done

lint: .venv/.dev ## Check style, types and the imports between packages
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.dev ## Format the code
	$(BIN)/ruff check --select I --fix
	$(BIN)/ruff format

stubs: .venv/.dev ## Generate the gRPC stubs from the .proto files
	$(call protoc,proto)

code-editor: ## Bundle CodeMirror for the web page anew, with Node.js; the bundle is committed
	cd tools/code_editor && npm ci --ignore-scripts && node build.js

check-stubs: .venv/.dev ## Fail if the stubs differ from what the .proto files give
	rm -rf build/stubs && mkdir -p build/stubs
	$(call protoc,build/stubs)
	diff -r -x '*.proto' -x __init__.py -x __pycache__ build/stubs/geobeta_proto/v1 proto/geobeta_proto/v1

check-install: .venv/.dev ## Install the last commit outside the checkout, in each supported way, and use it
	bash .ci/check-install

check-windows: .venv/.dev ## Install the checkout in Windows Python under Wine, and run the smoke tests there
	bash .ci/check-windows

check-lowest: .venv/.dev ## Test with the lowest version of each library that pyproject.toml allows
	bash .ci/check-lowest

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "geobeta needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv --clear .venv || { rm -rf .venv; exit 1; }

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/.run

.venv/.bench: .venv/.dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[bench]'
	@touch $@
