# make paper   regenerate the paper's results and figures, and the report on its claims
# make readings   measure the paper's claims under 24 readings of its text
# make test    run the tests
# make bench   measure speed and memory; NETWORK=folder [FLEET=file BIG_FLEET=file] for your own
# make lint    check style, types and layers
# make check-results   check that the code still gives the committed results
# make check-lowest    run the commands with the lowest versions that pyproject.toml allows
#
# Each builds the environment first. To choose its Python or its place: make paper PYTHON=python3.12 VENV=env

PYTHON ?= python3
VENV ?= .venv

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
RUNS := $(VENV)/.busroute-runs
READY := $(VENV)/.busroute-installed

# Compiling every module would take most of an install's time, so Python must keep those that it does compile.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: paper readings install test bench lint check-results check-lowest

paper: $(RUNS)
	$(BIN)/python scripts/paper.py

readings: $(RUNS)
	$(BIN)/python scripts/readings.py

install: $(READY)

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile

bench: $(READY)
	$(PIP) -e '.[bench]'
	$(BIN)/python scripts/bench.py $(if $(NETWORK),"$(NETWORK)") $(if $(FLEET),--fleet "$(FLEET)") \
	  $(if $(BIG_FLEET),--big-fleet "$(BIG_FLEET)") $(if $(ONLY),--only $(ONLY))

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

check-results: $(READY)
	out=$$(mktemp -d) && trap 'rm -rf "$$out"' EXIT && \
	$(BIN)/busroute sweep configs/small.yaml --out "$$out/small" && \
	diff results/small/results.csv "$$out/small/results.csv"
	@echo "A new sweep gives results/small/results.csv, byte for byte."

# The lowest versions have wheels only for the lowest Python, so uv finds or fetches that.
check-lowest: $(READY)
	$(PIP) uv
	out=$$(mktemp -d) && trap 'rm -rf "$$out"' EXIT && \
	$(BIN)/uv venv --quiet --python 3.11 "$$out/env" && \
	$(BIN)/uv pip install --python "$$out/env" --resolution lowest-direct '.[cluster,import]' && \
	cp -R tests/release/inputs "$$out" && cd "$$out" && PATH="$$out/env/bin:$$PATH" && unset PYTHONPATH && \
	busroute --help && \
	busroute init . && \
	busroute import --streets inputs/town.osm --gtfs inputs/feed --out town && \
	busroute solve data/small data/fleet.csv --algorithm fopt --out routes.csv --map schedule.html && \
	busroute sweep configs/small.yaml --set repeats=1 && \
	busroute plot results/ && \
	busroute report results/
	@echo "The commands run with the lowest versions."

# Everything for development.
$(READY): pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --no-compile -e '.[dev]'
	$(BIN)/python -m compileall -qq -j0 $(VENV)/lib busroute || true
	touch $@ $(RUNS)

# Only what the command needs.
$(RUNS): pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --no-compile -e .
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
	  echo "busroute needs Python 3.11 or later, and $(PYTHON) is missing or older." \
	    "Name another, as in: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)
