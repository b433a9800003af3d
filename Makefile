# make paper   regenerate the paper's results and figures, and the report on its claims
# make test    run the tests
# make bench   measure speed and memory; NETWORK=folder [FLEET=file BIG_FLEET=file] for your own
# make lint    check style, types and layers
# make check-results   check that the code still gives the committed results
#
# Each builds the environment first. To choose its Python or its place: make paper PYTHON=python3.12 VENV=env

PYTHON ?= python3
VENV ?= .venv

BIN := $(VENV)/bin
READY := $(VENV)/.busroute-installed
REBUILDS := $(patsubst data/%,results/%,$(wildcard data/rebuilds/*/large data/rebuilds/*/small))

.PHONY: paper install test bench lint check-results $(REBUILDS)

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

$(READY): pyproject.toml constraints.txt
	@test -x $(BIN)/pip || $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
	  echo "busroute needs Python 3.11 or later, and $(PYTHON) is missing or older." \
	    "Name another, as in: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	touch $@
