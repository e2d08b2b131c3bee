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
SHARE = $(if $(filter 0,$(JOBS)),,--numprocesses=$(JOBS) --dist=worksteal)

# What can differ with the libraries: shapes, dates, sparse matrices, a small run of every method, and every report.
CORE_ELSEWHERE = $(patsubst %,tests/core/test_%.py,index_width adjacency cells parsers selected_inverse fields topology \
	dissolving scan_thinned)
OTHER_LIBRARIES = $(CORE_ELSEWHERE) tests/processing_provider/test_reports.py
# What can differ with QGIS as well: reading, writing, styles, models, and what earlier releases stored.
OTHER_QGIS = $(OTHER_LIBRARIES) tests/test_released.py \
	$(patsubst %,tests/processing_provider/test_%.py,layers outputs destinations legends ground odd_text models fields print_map \
	dialogs periods_as_table spatial_index)

.PHONY: demo test test-slow test-browser test-oldest test-debian test-core test-windows test-elsewhere test-release
.PHONY: test-without-servers lint zip bench desktop pictures reference models setup browser postgis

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

test-browser: browser
	NODE_PATH=/usr/share/nodejs eslint --format unix core/reporting/assets
	$(PYTHON) -m pytest tests/test_browser.py $(TESTS)

test-oldest: setup
	bash scripts/test_oldest.sh $(LIBRARIES) $(SHARE) $(or $(TESTS),tests/core tests/processing_provider tests/test_properties.py tests/test_released.py)

# The long studies of the core say nothing about a system, so they run once.
test-debian:
	bash scripts/test_in_debian.sh $(SUITE) test test-slow SLOW=--ignore=tests/core $(if $(TESTS),TESTS="$(TESTS)")

test-elsewhere: setup
	bash scripts/test_oldest.sh macos $(SHARE) $(OTHER_LIBRARIES)
	bash scripts/test_in_debian.sh trixie test-without-servers TESTS="$(OTHER_QGIS)"
	bash scripts/test_windows.sh tests/staging tests/core/test_index_width.py

test-without-servers: setup
	$(PYTHON) -m pytest $(SHARE) -m "not slow" $(TESTS)

test-release: test test-slow test-browser test-core test-windows test-oldest test-debian
	$(MAKE) test-oldest LIBRARIES=ubuntu
	$(MAKE) test-debian SUITE=testing

lint: setup
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check --quiet .
	bash scripts/typecheck.sh

zip:
	python3 -m scripts.build_zip --url "$(URL)" --email "$(EMAIL)"

bench: browser
	$(PYTHON) -m pip install --quiet --constraint $(VENV)/constraints.txt --requirement benchmarks/requirements.txt
	$(PYTHON) -m benchmarks $(ONLY)

desktop: setup
	$(PYTHON) -m scripts.desktop

pictures: browser desktop
	$(PYTHON) -m scripts.pictures

reference: setup
	$(PYTHON) -m scripts.reference

models: setup
	$(PYTHON) -m scripts.make_models

setup:
	@bash scripts/setup.sh

postgis:
	@bash scripts/install.sh postgresql postgresql-postgis

browser: setup
	@bash scripts/install.sh eslint
	@$(PYTHON) -m pip install --quiet --constraint $(VENV)/constraints.txt "playwright>=1.45,<2"
	@which chromium chromium-browser google-chrome | grep -q . || bash scripts/install.sh chromium
