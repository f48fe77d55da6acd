"""What is left out of collections is not lost for good."""

import sys

from support.daemon import output_of

CHURN = """
import sys
from catled.host import collector
collector._SLOW_S = 0  # so that all that lives through a collection is left out of the next
collector.Collector()
start = most = sys.getallocatedblocks()
for _ in range(300):
    cycles = [[] for _ in range(5000)]
    for each in cycles:
        each.append(each)
    most = max(most, sys.getallocatedblocks())
print(most - start)
"""


def test_cycles_that_outlived_a_slow_collection_do_not_pile_up():
    made_blocks = 2 * 300 * 5000
    assert int(output_of(sys.executable, "-c", CHURN)) < made_blocks / 5
