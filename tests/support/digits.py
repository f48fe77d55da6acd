"""Seven-segment digits, as the pins light them."""


def segments(milliamps, layout="abcdefg."):
    """For each digit from the left, its lit segments in the order of the alphabet, point last."""
    digits = zip(*[iter(milliamps)] * len(layout), strict=True)
    lit = ({name for name, pin in zip(layout, pins, strict=True) if pin} for pins in digits)
    return ["".join(sorted(each, key="abcdefg.-".index)) for each in lit]
