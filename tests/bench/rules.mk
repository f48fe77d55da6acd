# The benchmarks. See docs/performance.md.

BENCH = build/bench
BENCH_ARGS ?=
COMMIT ?= HEAD

.PHONY: bench bench-against bench-installs bench-vm

# Real installs, with and without the extra: an editable one starts more slowly.
bench-installs: $(VENV)/.test $(BENCH)/plain $(BENCH)/fast
	@$(BENCH)/plain/bin/pip install --quiet --use-pep517 .
	@$(BENCH)/fast/bin/pip install --quiet --use-pep517 '.[fast]'

bench: bench-installs $(BENCH)/floor $(BENCH)/client $(BENCH)/pinger
	@PYTHONPATH=tests $(BIN)/python tests/bench/bench.py $(BENCH_ARGS)

bench-against: bench-installs $(BENCH)/client $(BENCH)/earlier $(BENCH)/earlier-fast
	@git archive --prefix=catled/ --output=$(BENCH)/earlier.tar $(COMMIT)
	@$(BENCH)/earlier/bin/pip install --quiet --use-pep517 $(BENCH)/earlier.tar
	@$(BENCH)/earlier-fast/bin/pip install --quiet --use-pep517 '$(BENCH)/earlier.tar[fast]'
	@PYTHONPATH=tests $(BIN)/python tests/bench/against.py $(BENCH_ARGS)

# The host builds the floor and the client, so `set` needs a guest of the host's architecture.
bench-vm: deb $(BENCH)/floor $(BENCH)/client
	VM_ARCH=$(ARCH) VM_FILES="$(BENCH)/floor $(BENCH)/client" \
		tests/vm/run $(VM_SUITE) $(DEB) python3 benchmarks.py $(VM_ARGS)

$(BENCH)/plain $(BENCH)/fast $(BENCH)/earlier $(BENCH)/earlier-fast: | $(VENV)/.test
	@$(PYTHON) -m venv $@

$(BENCH)/%: tests/bench/%.c | $(VENV)/.test
	@mkdir -p $(BENCH)
	@$(CC) -O2 -Wall -o $@ $< -lsystemd
