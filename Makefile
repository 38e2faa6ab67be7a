PYTHON ?= python3
WORKERS ?= 4
BIN := .venv/bin
READY := .venv/.ready

PORT = 8000
DATA =
START = $(BIN)/heatbill start --port $(PORT) $(if $(DATA),--data "$(DATA)")

ifeq ($(OS),Windows_NT)
$(error Unter Windows startet heatbill in WSL. Geben Sie in PowerShell "wsl --install" ein, nach dem Neustart "wsl", und dort "make start")
endif

ifeq ($(filter start password,$(MAKECMDGOALS)),)
TOO_OLD := heatbill needs Python 3.11+; try make PYTHON=python3.11
INSTALLING := Installing heatbill into .venv, which takes about a minute
NO_VENV := Python lacks its venv module; on Debian and Ubuntu, install python3-venv
NOT_INSTALLED := heatbill could not be installed
else
TOO_OLD := heatbill braucht Python 3.11 oder neuer. Ubuntu hat es ab Version 24.04.
INSTALLING := heatbill wird eingerichtet. Das braucht einmalig Internet und dauert einige Minuten.
NO_VENV := Es fehlt ein Teil von Python. Geben Sie ein: sudo apt-get update && sudo apt-get install -y python3-venv
NOT_INSTALLED := Das Einrichten ist fehlgeschlagen. Prüfen Sie die Internetverbindung, und wiederholen Sie den Befehl.
endif

.PHONY: install start password demo test pytest lint catalogue schemas requirements

install: $(READY)  ## Put heatbill into .venv

start: $(READY)  ## Install and run, with German output. DATA is ~/heatbill-daten unless given
	@$(START)

password: $(READY)  ## The same, with a link at which the admin chooses a new password
	@$(START) --new-password

demo: $(READY)  ## Bill a year of an invented network
	@$(BIN)/heatbill demo

test: $(READY)-dev  ## Everything. PYTEST_ARGS="-m 'not kafka'" narrows it, and WORKERS=0 runs it in one process
	@$(MAKE) --no-print-directory -j2 lint pytest

pytest: $(READY)-dev
	$(BIN)/pytest --numprocesses $(WORKERS) --dist worksteal $(PYTEST_ARGS)

lint: $(READY)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

catalogue: $(READY)  ## After a change to a text or a message
	$(BIN)/python -m heatbill_language.extraction contracts shared services

schemas: $(READY)  ## After a change to an event
	$(BIN)/python -m heatbill_contracts.specification contracts/schemas

requirements:  ## After a change to the dependencies. Needs uv
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements.txt
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --extra dev \
		-c requirements.txt -o requirements-dev.txt

$(READY): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "$(TOO_OLD)")'
	@echo "$(INSTALLING)"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv || { echo "$(NO_VENV)"; exit 1; }
	@$(BIN)/pip install -q --disable-pip-version-check -r requirements.txt -e . || { echo "$(NOT_INSTALLED)"; exit 1; }
	@touch $@

$(READY)-dev: $(READY) requirements-dev.txt
	@echo "Installing the test tools"
	@$(BIN)/pip install -q --disable-pip-version-check -r requirements-dev.txt
	@touch $@
