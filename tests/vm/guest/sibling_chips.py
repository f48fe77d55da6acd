"""The chips that are driven as an EZDim chip or a CAT4008 is, and how each of them differs."""

from chips import MS, UNKNOWN, US, Chain, EzDim


class Cat3648(EzDim):
    """Page 10 of its datasheet. It shuts down sooner than the A parts do."""

    SHUTDOWN_NS = 1500 * US

    def __init__(self, line, rset_ohms):
        super().__init__(line, 4, 125 * 600 / rset_ohms, (200, 100 * US))


class Ktd253(EzDim):
    """As Linux's driver describes it: 32 steps, none of them dark. The light is in 32nds."""

    SHUTDOWN_NS = 3 * MS
    SETUP_NS = 200

    def __init__(self, line):
        super().__init__(line, 1, 32, (200, 100 * US))

    def count(self, time_ns, pulses):
        if pulses in (None, UNKNOWN):
            super().count(time_ns, pulses)
        else:
            self.pulses = pulses
            self.show(time_ns, (32 - pulses % 32,))


class Cat4016(Chain):
    """Its latch is taken to need 800 ns before the next clock."""

    SETUP_NS = 800
    latch_ns = 0

    def on_latch(self, event):
        self.latch_ns = event.time_ns
        super().on_latch(event)

    def on_bytes(self, event):
        first_clock_ns = event.time_ns + 10**9 // (2 * event.value)  # in mode 0 it starts low
        if (setup_ns := first_clock_ns - self.latch_ns) < self.SETUP_NS:
            self.violations.append(f"a clock came {setup_ns} ns after the latch")
        super().on_bytes(event)


class StartsLit(Chain):
    """A chip whose latch may hold anything at power-on. Here that is all ones."""

    def __init__(self, *arguments, **pins):
        super().__init__(*arguments, **pins)
        self.register = self.latched = (1 << len(self.on_ma)) - 1
        self.update(0)


class Hc595(StartsLit):
    """Its latch takes the frame as it rises, and is never transparent."""

    def __init__(self, *arguments, **pins):
        super().__init__(*arguments, **pins)
        self.transparent = False

    def on_latch(self, event):
        if event.value:
            self.latched = self.register
            self.update(event.time_ns)


class Tlc591x(StartsLit):
    """OE high, low and high at three clocks, and LE high at the next, enter its special mode."""

    recent_oe = ()

    def shift(self, time_ns, bits, count):
        for _ in range(min(count, 4)):
            if self.recent_oe == (1, 0, 1) and self.transparent:
                self.violations.append("it has entered its special mode")
            self.recent_oe = (*self.recent_oe[-2:], 1 - self.unblanked_share)
        super().shift(time_ns, bits, count)
