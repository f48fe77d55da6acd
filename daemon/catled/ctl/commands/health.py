"""`health` gives a verdict on the daemon, for a monitor or for an updater's boot check."""

import asyncio
from argparse import Namespace

from ..findings import check_up
from ..output import print_json, say


def health(arguments: Namespace) -> int:
    findings = asyncio.run(check_up(arguments.bus)).findings
    if arguments.json:
        print_json([finding._asdict() for finding in findings])
    else:
        for finding in findings:
            say(finding.message)
    return 1 if findings else 0
