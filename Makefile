PYTHON ?= python3
VENV ?= .venv
RANKS ?= 4
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --editable

# Otherwise each of the tests' many processes would byte-compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-openmpi test-install test-hosts test-slurm lint docs benchmark

demo: $(VENV)/.run
	$(BIN)/mpirun -n $(RANKS) $(BIN)/python -m borealis_mpi configs/mvc.toml

test: $(VENV)/.test
	$(BIN)/pytest -n auto --maxprocesses 4

# Needs the system's Open MPI; on Debian, the package openmpi-bin.
test-openmpi: $(VENV)/.test
	BOREALIS_MPIRUN=mpirun.openmpi MPI4PY_LIBMPI=libmpi.so.40 $(BIN)/pytest -m "mpi and not slurm"

# Installs from the package index, on the lowest versions that pyproject.toml allows.
test-install: $(VENV)/.test
	$(BIN)/pytest -m install

# Needs root and iproute2.
test-hosts: $(VENV)/.test
	$(BIN)/pytest -m hosts

# Needs root and the packages that docs/code.md lists.
test-slurm: $(VENV)/.test
	$(BIN)/pytest -m slurm

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/shellcheck jobs/* .ci/run

# Fails on a broken link. It starts clean, because its cache does not see an edit to a table or an example.
docs: $(VENV)/.docs
	$(BIN)/zensical build --clean
	@echo "To read and search it: $(BIN)/python -m http.server --bind localhost --directory site"

benchmark: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks.race

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml setup.py | $(BIN)/python
	$(INSTALL) ".[mpich,matching]"
	touch $@

$(VENV)/.benchmark: pyproject.toml setup.py | $(BIN)/python
	$(INSTALL) ".[mpich,matching,benchmark]"
	touch $(VENV)/.run $@

# Little of these packages is ever imported, so pip need not byte-compile them.
$(VENV)/.test: pyproject.toml setup.py | $(BIN)/python
	$(INSTALL) ".[mpich,test]" --no-compile
	touch $(VENV)/.run $@

$(VENV)/.lint: pyproject.toml setup.py | $(BIN)/python
	$(INSTALL) ".[mpich,test,lint]" --no-compile
	touch $(VENV)/.run $(VENV)/.test $@

$(VENV)/.docs: pyproject.toml setup.py | $(BIN)/python
	$(INSTALL) ".[docs]" --no-compile
	touch $@
