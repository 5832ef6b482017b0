# Each target sets up what it needs in .venv, with the versions of constraints.txt.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal
# An install compiles the kernels, so it is repeated when one of them changes.
SOURCES := pyproject.toml constraints.txt setup.py \
	$(wildcard $(addprefix workbench/kernels/*.,pyx pxd h))
SOLVER_TESTS := tests/solver tests/solution tests/bases

.PHONY: paper results test test-numpy test-bounds lint docs notebooks

paper: .venv/package
	$(BIN)/python experiments/paper.py

# Every folder of results/, one at a time, since some are timed. A missed target stops no other.
results: .venv/dev
	@failed=; for script in experiments/*.py; do \
		echo "$$script"; $(BIN)/python $$script || failed="$$failed $$script"; \
	done; [ -z "$$failed" ] || { echo "These failed, or missed a target:$$failed"; exit 1; }

test: .venv/dev
	$(PYTEST)

# The solver as it runs where there is no C compiler.
test-numpy: .venv/dev
	WORKBENCH_KERNELS=0 $(PYTEST) $(SOLVER_TESTS)

# The kernels' tests, on a copy of the package whose kernels check every index.
# A kernel that cannot raise its IndexError reports it as unraisable.
test-bounds: .venv/dev
	rm -rf build/checked/lib
	WORKBENCH_BOUNDS_CHECKS=1 $(BIN)/python setup.py --quiet build --build-lib build/checked/lib
	PYTHONPATH=$(CURDIR)/build/checked/lib $(PYTEST) tests/kernels \
		-W error::pytest.PytestUnraisableExceptionWarning

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(wildcard $(addprefix workbench/kernels/*.,pyx pxd))
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

# The manual as a site, in build/docs. A warning, such as for a broken link, fails the build.
docs: .venv/docs
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/docs/.doctrees . build/docs
	@echo "Open build/docs/index.html"

notebooks: .venv/notebooks
	$(BIN)/jupyter lab notebooks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/package: $(SOURCES) | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/dev .venv/docs .venv/notebooks: .venv/%: $(SOURCES) | $(BIN)/python
	$(INSTALL) -e ".[$*]"
	touch $@
