"""What goes wrong with the hardware. Each step enters the faults that it may or must cause."""

from catled_hal.devices import Segment

from . import board
from .holds import Holds
from .world import HEALING_S

SAG_VOLTS = 2.2

_HANG_S = 2.5


class Mishaps(Holds):
    def stall(self):
        chip = self.random.choice(list(board.ONE_WIRE))
        sim = self.rig.sim(chip)
        sim.stalls_ns = {self.random.choice([0, 0, 5, 29]): self.random.randint(501, 9000) * 1000}
        self.tell("stall", chip, sim.stalls_ns)
        self.cause(chip, "timing")
        self.await_answers(self.set(chip))
        if not sim.stalls_ns:
            self.required[chip].append({"timing"})

    def brownout(self):
        chip = self.random.choice(board.CHIPS)
        # A dip between two polls cannot be seen by anyone.
        unpolled_s = [] if chip in board.ON_SENSOR else [0, 0, 0.001]
        seconds = self.random.choice([*unpolled_s, 0.28, 1.2])
        self.tell("brownout", chip, seconds)
        meter = self.leds["meter"]
        is_lit = any(self.rig.light("bar")) and not (meter.holds or meter.alert or self.calls)
        is_lit = is_lit and not meter.base.effect and meter.base.brightness.end_s < self.now_s - 0.1
        victim = self.rig.simulation.rails.get(chip) or self.rig.sim(chip)
        victim.begin_dip()
        self.dips.append((self.now_s + seconds, victim))
        for each in board.RAILS.get(chip, ()):
            self.cause(each, "undervoltage", certain=True)
        if chip == "pump":
            self.cause(chip, "reset", "io", certain=True)
        elif chip == "bar":
            is_shifted = self.now_s < self.traffic_s + HEALING_S  # which looks just like a reset
            self.cause(chip, "reset", "chain", certain=is_lit and not is_shifted)
        elif chip not in board.RAILS:
            self.cause(chip)
        self.pass_time(0)

    def sag(self):
        self.tell("sag")
        self.sagging = True
        self.rig.simulation.rails[board.ON_SENSOR[0]].volts = SAG_VOLTS
        for chip in board.ON_SENSOR:
            self.cause(chip, "undervoltage", certain=True)

    def nak(self):
        self.tell("nak")
        self.rig.sim("pump").answering = False
        self.cause("pump", "io", certain=True)

    def unplug(self):
        chip, comes_back = self.random.choice(board.CHIPS), self.chance(0.5)
        self.tell("replug" if comes_back else "unplug", chip)
        self.cause(chip, "absent", certain=True)
        self.rig.plug(chip, False)
        if comes_back:
            self.rig.plug(chip, True)

    def traffic(self):
        self.tell("traffic")
        self.rig.board.spi_bus("0.1").send([Segment(self.random.randbytes(2), 1_000_000)])
        self.traffic_s = self.now_s
        self.disturbances["bar"] += 1

    def hang(self):
        if self.rig.latency_s:
            name = self.any_led()
            chip = self.lamps[name].chip
            self.tell("hang", chip)
            self.cause(chip, "io")
            self.rig.latencies_s[chip] = _HANG_S
            self.set(name)
            del self.rig.latencies_s[chip]
            self.quiet_s = self.now_s + _HANG_S

    def mend_everything(self):
        self.tell("mend")
        self.sagging = False
        self.rig.simulation.rails[board.ON_SENSOR[0]].volts = 5
        self.rig.sim("pump").answering = True
        for chip in board.CHIPS:
            if not self.rig.sim(chip).plugged:
                self.rig.plug(chip, True)
