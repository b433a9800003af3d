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
READY := $(VENV)/.busroute-installed
REBUILDS := $(patsubst data/%,results/%,$(wildcard data/rebuilds/*/large data/rebuilds/*/small))

.PHONY: paper readings install test bench lint check-results check-lowest $(REBUILDS)

paper: $(READY)
	$(BIN)/busroute sweep configs/small.yaml
	$(BIN)/busroute sweep configs/large.yaml
	@$(MAKE) --no-print-directory -j2 $(REBUILDS)
	$(BIN)/busroute plot results/small
	$(BIN)/busroute plot results/large
	$(BIN)/busroute report results/

# The other maps serve only the claims' ranges, so they get fewer repeats, and the large ones no other K.
$(REBUILDS): results/%: $(READY)
	@echo "Sweeping data/$*"
	@said=$$($(BIN)/busroute sweep configs/$(@F).yaml --network data/$* --out $@ --jobs 1 --set repeats=3 \
	  $(if $(filter large,$(@F)),--set k=5) 2>&1) || { echo "$$said" >&2; exit 1; }

readings: $(READY)
	$(BIN)/python scripts/readings.py

install: $(READY)

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile

bench: $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[bench]'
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
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt uv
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

$(READY): pyproject.toml constraints.txt
	@test -x $(BIN)/pip || $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
	  echo "busroute needs Python 3.11 or later, and $(PYTHON) is missing or older." \
	    "Name another, as in: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	touch $@
