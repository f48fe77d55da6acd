"""catledd"""

import gc

from ..host.imports import forbid_unused_libraries


def main() -> None:
    """It does not return."""
    forbid_unused_libraries()
    gc.disable()  # until `Collector`: a start makes next to no garbage, and the LEDs wait for it
    from .start import start

    start()
