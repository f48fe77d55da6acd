"""This package lists the families of chips. Each has one folder, which exports a `Family`."""

import re
from collections.abc import Mapping

from ..family import FAMILY_OF as FAMILY_OF
from ..parts import Part
from . import apa102, cat3626, ezdim, gpio, kernel, pwm, shift, ws2812

FAMILIES = (
    ezdim.FAMILY,
    cat3626.FAMILY,
    shift.FAMILY,
    ws2812.FAMILY,
    apa102.FAMILY,
    kernel.FAMILY,
    gpio.FAMILY,
    pwm.FAMILY,
)
FAMILY_OF.update({model: family for family in FAMILIES for model in family.parts})
PARTS: Mapping[str, Part] = {
    model: each.parts[model] for model, each in FAMILY_OF.items() if not each.in_led_table
}

# A distributor's stock number: the maker's code with a number before it, or a packing after it.
_DISTRIBUTOR_AFFIXES = r"^\d{3,4}-(?=[A-Z]{2}|\d\d[A-Z])|(?:OS)?(?:CT|TR|DKR)?-ND$"


def find_model(written: str) -> str:
    """Return the model that an order code stands for, or raise ValueError with the reason."""
    code = "".join(written.split()).upper()
    if code in PARTS:
        return code
    for spelling in (code, re.sub(_DISTRIBUTOR_AFFIXES, "", code)):
        for part in PARTS.values():
            if re.fullmatch(part.order_code, spelling):
                return part.model
        for family in FAMILIES:
            for lookalike, reason in family.lookalikes.items():
                if re.fullmatch(lookalike, spelling):
                    raise ValueError(reason)
    raise ValueError(f"unknown model; the models are {', '.join(PARTS)}")
