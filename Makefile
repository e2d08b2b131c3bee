VENV ?= .venv
PYTHON = $(VENV)/bin/python
export VENV
export QT_QPA_PLATFORM = offscreen

.PHONY: demo test lint zip bench setup

demo: setup
	$(PYTHON) -m scripts.demo $(if $(INPUT),--input "$(INPUT)") $(if $(FIELD),--field "$(FIELD)")

test: lint
	$(PYTHON) -m pytest $(TESTS)

lint: setup
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check --quiet .
	bash scripts/typecheck.sh

zip:
	python3 -m scripts.build_zip

bench: setup
	$(PYTHON) -m benchmarks $(ONLY)

setup:
	@bash scripts/setup.sh
