# `make demo` and `make test` need nothing but a bare Debian 12 or 13 and this checkout.

VENV ?= .venv
BIN = $(VENV)/bin
SOAK_STEPS ?= 100000
# Debian's own Python where there is one: it matches the headers that need-packages installs.
PYTHON ?= $(if $(wildcard /etc/debian_version),/usr/bin/python3,python3)

# systemd-python is built from source; the demo needs dbus-daemon, and busctl from systemd.
RUN_PACKAGES = python3-venv python3-dev gcc libc6-dev pkg-config libsystemd-dev dbus-daemon systemd
TEST_PACKAGES = git dbus-broker libglib2.0-bin python3-gi python3-dbus-next python3-periphery \
	python3-pyudev python3-systemd python3-rich zsh man-db musl-dev \
	dbus-bin g++ libglib2.0-dev qt6-base-dev qt6-base-dev-tools tmux python3-dasbus python3-dbus
# Yocto installs under pseudo, which Debian 13 no longer has.
TEST_PACKAGES += $(shell grep -qs '^12' /etc/debian_version && echo pseudo)
# These are only unpacked, as to install them would start servers. Debian 13 has promtool apart.
MONITORING_PACKAGES = prometheus-node-exporter \
	$(shell grep -qs '^12' /etc/debian_version && echo prometheus || echo promtool)

.PHONY: demo test soak lint docs clean

demo: $(VENV)/.run
	@$(BIN)/catledctl demo

test: $(VENV)/.test $(VENV)/.monitoring
	$(BIN)/pytest -n auto $(PYTEST_ARGS)

soak: $(VENV)/.test
	$(BIN)/python tests/soak.py $(SOAK_STEPS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

docs: $(VENV)/.run
	$(BIN)/python docs/tools/dbus_reference.py > docs/dbus-reference.md
	$(BIN)/python docs/tools/watch_picture.py > docs/watch.svg
	$(BIN)/python docs/tools/legend_picture.py > docs/legend.svg

clean:
	rm -rf $(VENV) build dist *.egg-info .*_cache .hypothesis

$(VENV)/.run: pyproject.toml
	@packaging/need-packages $(RUN_PACKAGES)
	@echo "Setting up $(VENV)" >&2
	@$(PYTHON) -m venv $(VENV)
	@$(BIN)/pip install --quiet --use-pep517 --editable .
	@touch $@

$(VENV)/.test: $(VENV)/.run Makefile
	@packaging/need-packages $(TEST_PACKAGES)
	@$(BIN)/pip install --quiet --editable '.[test,lint]'
	@touch $@

$(VENV)/.monitoring: | $(VENV)/.test
	@packaging/unpack-packages $(VENV)/monitoring $(MONITORING_PACKAGES)
	@touch $@

include packaging/rules.mk
include tests/vm/rules.mk
include tests/bench/rules.mk
