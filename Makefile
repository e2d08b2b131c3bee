VENV ?= .venv
PYTHON = $(VENV)/bin/python
export VENV
export QT_QPA_PLATFORM = offscreen
# On a busy machine, threads that spin while they wait make small matrices many times slower.
export OPENBLAS_NUM_THREADS ?= 1
export OMP_NUM_THREADS ?= 1

SUITE ?= trixie
LIBRARIES ?= macos
# The number of processes that share the tests; with 0 they run in pytest's own.
JOBS ?= auto
SHARE = --numprocesses=$(JOBS) --dist=worksteal

.PHONY: demo test test-slow test-browser test-oldest test-debian test-core test-windows lint zip bench desktop reference models setup browser postgis

demo: setup
	$(PYTHON) -m scripts.demo $(if $(INPUT),--input "$(INPUT)") $(if $(FIELD),--field "$(FIELD)")

test: lint postgis
	$(PYTHON) -m pytest $(SHARE) -m "not slow" $(TESTS)

test-core:
	bash scripts/test_core.sh $(SHARE) $(or $(TESTS),tests/core)

test-windows: setup
	bash scripts/test_windows.sh $(TESTS)

test-slow: setup
	$(PYTHON) -m pytest $(SHARE) -m slow --ignore=tests/test_browser.py $(SLOW) $(TESTS)

test-browser: setup browser
	$(PYTHON) -m pytest tests/test_browser.py $(TESTS)

test-oldest: setup
	bash scripts/test_oldest.sh $(LIBRARIES) $(TESTS)

# The long studies of the core say nothing about a system, so they run once.
test-debian:
	bash scripts/test_in_debian.sh $(SUITE) test test-slow SLOW=--ignore=tests/core $(if $(TESTS),TESTS="$(TESTS)")

lint: setup
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check --quiet .
	bash scripts/typecheck.sh

zip:
	python3 -m scripts.build_zip --url "$(URL)" --email "$(EMAIL)"

bench: setup
	$(PYTHON) -m pip install --quiet --constraint $(VENV)/constraints.txt --requirement benchmarks/requirements.txt
	$(PYTHON) -m benchmarks $(ONLY)

desktop: setup
	$(PYTHON) -m scripts.desktop

reference: setup
	$(PYTHON) -m scripts.reference

models: setup
	$(PYTHON) -m scripts.make_models

setup:
	@bash scripts/setup.sh

postgis:
	@bash scripts/install.sh postgresql postgresql-postgis

browser:
	@which chromium chromium-browser google-chrome | grep -q . || bash scripts/install.sh chromium
