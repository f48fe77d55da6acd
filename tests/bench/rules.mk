# The benchmarks, which run in the guest of the VM tests. See docs/contributing/benchmarks.md.

BENCH = build/bench
BENCH_ARGS ?=
GUEST_PYTHON = $(if $(filter bookworm,$(VM_SUITE)),3.11,3.13)
# The guest has no network, and Debian 12's own dbus-fast is too old.
FAST = $(BENCH)/dbus-fast-$(GUEST_PYTHON).tar
BENCH_FILES = $(wildcard tests/bench/*.py) $(BENCH)/client $(FAST) \
	packaging/examples/products/handheld.toml

.PHONY: bench

# The host builds the client, so the guest must be of the host's architecture.
bench: deb $(BENCH_FILES)
	@VM_FILES="$(BENCH_FILES)" tests/vm/run $(VM_SUITE) $(DEB) python3 bench.py $(BENCH_ARGS)

$(FAST): | $(VENV)/.test
	@$(BIN)/pip install --quiet --upgrade --target $(basename $@) --only-binary :all: \
		--python-version $(GUEST_PYTHON) 'dbus-fast>=5.2,<6'
	@tar --create --file $@ --directory $(basename $@) .

$(BENCH)/client: tests/bench/client.c | $(VENV)/.test
	@mkdir -p $(BENCH)
	@$(CC) -O2 -Wall -o $@ $< -lsystemd
