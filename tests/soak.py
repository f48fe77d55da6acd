"""The long run of the model test and of the properties: soak.py STEPS [FIRST_SEED]

It is cut into runs of one seed each, which share the processors. So a miss is quick to repeat.
"""

import logging
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from support.model import Miss, Model
from support.twins import PROPERTIES

STEPS_A_SEED = 5000
STEPS_A_HISTORY = 50
HISTORIES_A_SEED = 2  # of each property


def soak(seed, steps):
    logging.disable()
    began_s = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        model = Model(Path(folder), seed)
        try:
            model.run(steps)
            for number, holds in enumerate(PROPERTIES * HISTORIES_A_SEED):
                holds(Path(folder, str(number)), 100 * seed + number, STEPS_A_HISTORY)
        except Exception as error:
            raise Miss(f"to repeat this, run: tests/soak.py {steps} {seed}") from error
    return Counter(model.seen, judged=model.judged, cpu_s=time.process_time() - began_s)


if __name__ == "__main__":
    steps, first_seed = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 1000
    shares = [min(left, STEPS_A_SEED) for left in range(steps, 0, -STEPS_A_SEED)]
    seeds = range(first_seed, first_seed + len(shares))
    with ProcessPoolExecutor() as pool:
        sums = sum(pool.map(soak, seeds, shares), Counter())
    print(f"{steps} steps, no miss (seeds {seeds[0]} to {seeds[-1]})")
    print(f"{len(seeds) * HISTORIES_A_SEED} histories of each of {len(PROPERTIES)} properties")
    print(f"{sums.pop('judged')} lights judged, {steps / sums.pop('cpu_s'):.0f} steps a CPU second")
    print("faults:", ", ".join(f"{count} {kind}" for kind, count in sums.most_common()))
