PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

# The tests open the reports in a browser; nothing else needs one.
BROWSER_NEEDED := $(filter test,$(MAKECMDGOALS))

.PHONY: help setup system-packages demo test quick lint export

help:
	@echo "make setup    install ngspice and its library if they are missing, and ccflspice into .venv"
	@echo "make demo     simulate the reference design and check it against its datasheet"
	@echo "make test     run every test, installing Chromium if it is missing"
	@echo "make quick    run the tests that are not marked slow"
	@echo "make lint     check style, formatting and types"
	@echo "make export   regenerate behavioral_models/ and netlists/"

setup: $(INSTALLED)

system-packages:
	@set -e; missing=; \
	command -v "$${CCFLSPICE_NGSPICE:-ngspice}" >/dev/null || missing=" ngspice"; \
	! command -v apt-get >/dev/null || test -n "$$NGSPICE_LIBRARY_PATH" \
		|| $(PYTHON) -c "import ctypes; ctypes.CDLL('libngspice.so.0')" 2>/dev/null \
		|| missing="$$missing libngspice0"; \
	test -x $(BIN)/pip || $(PYTHON) -c "import ensurepip, venv" 2>/dev/null \
		|| missing="$$missing python3-venv"; \
	test -z "$(BROWSER_NEEDED)" || command -v chromium >/dev/null \
		|| command -v chromium-browser >/dev/null || command -v google-chrome >/dev/null \
		|| missing="$$missing chromium"; \
	test -n "$$missing" || exit 0; \
	if ! command -v apt-get >/dev/null; then \
		echo "Missing:$$missing. Install with your package manager (macOS: brew install ngspice)." >&2; \
		exit 1; \
	fi; \
	sudo=; test "$$(id -u)" = 0 || sudo=sudo; \
	echo "Installing system packages with $${sudo:+sudo }apt-get:$$missing"; \
	$$sudo apt-get update -qq; \
	$$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $$missing

$(INSTALLED): pyproject.toml | system-packages
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('Python 3.11 or later is needed: make PYTHON=python3.11')"
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@

demo: setup
	$(BIN)/ccflspice run ucc3973-royer -o build/demo
	$(BIN)/ccflspice plot ucc3973-royer lamp_voltage lamp_current buck_current --scenario startup \
		--origin strike --window -0.5ms 2ms -o build/demo/startup.png
	$(BIN)/ccflspice check ucc3973-steady
	@echo "Plots: build/demo/waveforms.png and build/demo/startup.png"

test: setup
	$(BIN)/pytest -n auto --dist worksteal

quick: setup
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

export: setup
	$(BIN)/ccflspice export .
