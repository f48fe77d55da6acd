"""The families of chips, one to a folder. Nothing outside a folder knows what is in it."""

import re
from collections.abc import Mapping
from importlib import import_module

from ..family import Family
from ..parts import Part

_FOLDERS = ("ezdim", "cat3626", "shift", "kernel")

FAMILIES: list[Family] = [import_module(f"{__name__}.{name}").FAMILY for name in _FOLDERS]
FAMILY_OF: Mapping[str, Family] = {model: each for each in FAMILIES for model in each.parts}
PARTS: Mapping[str, Part] = {
    model: each.parts[model] for model, each in FAMILY_OF.items() if not each.in_led_table
}

# A distributor's stock number: the maker's code with a number before it, or a packing after it.
_SELLERS_MARKS = r"^\d{3,4}-(?=[A-Z]{2}|\d\d[A-Z])|(?:OS)?(?:CT|TR|DKR)?-ND$"


def find_model(written: str) -> str:
    """The model that an order code stands for. Raises ValueError."""
    code = "".join(written.split()).upper()
    if code in PARTS:
        return code
    for spelling in (code, re.sub(_SELLERS_MARKS, "", code)):
        for part in PARTS.values():
            if re.fullmatch(part.order_code, spelling):
                return part.model
        for family in FAMILIES:
            for lookalike, reason in family.lookalikes.items():
                if re.fullmatch(lookalike, spelling):
                    raise ValueError(reason)
    raise ValueError(f"unknown model; the models are {', '.join(PARTS)}")
