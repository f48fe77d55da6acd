"""Properties of the light that hold for any config and any history, each tried from a seed.

`configs` makes up a board, `history` what happens to it, and `properties` has what must hold.
"""

from .properties import PROPERTIES

__all__ = ["PROPERTIES"]
