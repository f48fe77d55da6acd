"""Print a table of catled's figures. This runs in the guest, beside the files of tests/vm/guest.

Arguments name the benchmarks to run; by default all. Each yields rows of a work and its figure.
"""

import sys

import calls
import costs
import package
import timing
from board import Board
from service import Service

BENCHMARKS = {
    each.__name__.rstrip("_"): each
    for each in (
        *(calls.set_, calls.upower, calls.scale, calls.ctl),
        *(timing.train, timing.changes, timing.restart, timing.modulation),
        *(costs.chase, costs.rest, costs.breathe, costs.handheld, costs.memory),
    )
}


def main():
    if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
        sys.exit(f"there is no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    package.install()
    service = Service()
    print("| Benchmark | Work | Measured |\n|---|---|---|")
    for name in sys.argv[1:] or BENCHMARKS:
        service.clear()
        for work, figure in BENCHMARKS[name](Board(), service):
            print(f"| `{name}` | {work} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
