# The benchmarks. See docs/performance.md.

BENCH = build/bench
BENCH_ARGS ?=

.PHONY: bench

# Real installs, with and without the extra: an editable one starts more slowly.
bench: $(VENV)/.test $(BENCH)/floor $(BENCH)/client $(BENCH)/pinger $(BENCH)/plain $(BENCH)/fast
	@$(BENCH)/plain/bin/pip install --quiet --use-pep517 .
	@$(BENCH)/fast/bin/pip install --quiet --use-pep517 '.[fast]'
	@PYTHONPATH=tests $(BIN)/python tests/bench/bench.py $(BENCH_ARGS)

$(BENCH)/plain $(BENCH)/fast: | $(VENV)/.test
	@$(PYTHON) -m venv $@

$(BENCH)/%: tests/bench/%.c | $(VENV)/.test
	@mkdir -p $(BENCH)
	@$(CC) -O2 -Wall -o $@ $< -lsystemd
