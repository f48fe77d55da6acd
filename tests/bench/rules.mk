# The benchmarks. See docs/performance.md.

BENCH = build/bench
BENCH_ARGS ?=
COMMIT ?= HEAD

.PHONY: bench bench-against bench-vm

# Real installs, with and without the extra: an editable one starts more slowly.
bench: $(VENV)/.test $(BENCH)/floor $(BENCH)/client $(BENCH)/pinger $(BENCH)/plain $(BENCH)/fast
	@$(BENCH)/plain/bin/pip install --quiet --use-pep517 .
	@$(BENCH)/fast/bin/pip install --quiet --use-pep517 '.[fast]'
	@PYTHONPATH=tests $(BIN)/python tests/bench/bench.py $(BENCH_ARGS)

bench-against: $(VENV)/.test $(BENCH)/client $(BENCH)/plain $(BENCH)/earlier
	@git archive --prefix=catled/ --output=$(BENCH)/earlier.tar $(COMMIT)
	@$(BENCH)/earlier/bin/pip install --quiet --use-pep517 $(BENCH)/earlier.tar
	@$(BENCH)/plain/bin/pip install --quiet --use-pep517 .
	@PYTHONPATH=tests $(BIN)/python tests/bench/against.py $(BENCH_ARGS)

# The host builds the floor and the client, so `set` needs a guest of the host's architecture.
bench-vm: deb $(BENCH)/floor $(BENCH)/client
	VM_ARCH=$(ARCH) VM_FILES="$(BENCH)/floor $(BENCH)/client" \
		tests/vm/run $(VM_SUITE) $(DEB) python3 benchmarks.py $(VM_ARGS)

$(BENCH)/plain $(BENCH)/fast $(BENCH)/earlier: | $(VENV)/.test
	@$(PYTHON) -m venv $@

$(BENCH)/%: tests/bench/%.c | $(VENV)/.test
	@mkdir -p $(BENCH)
	@$(CC) -O2 -Wall -o $@ $< -lsystemd
