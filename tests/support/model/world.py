"""What all steps share: the rig, the ledger, the calls under way and what has gone wrong."""

import math
import random
from collections import Counter, defaultdict, deque

from ..rig import Rig
from . import board
from .ledger import WHITE, Led, Look, steady

LATENCIES_S = (None, 0.0002, 0.002, 0.005)  # with None, a job is done before its call returns
ANSWER_S = 15  # three reloads in a row, each of which meets a device that hangs
HEALING_S = 1.1  # the check interval, and a tenth of a second

_FRAME_S = 0.021
_SHUTDOWN_S = 0.006


class Miss(AssertionError):
    pass


class World:
    def __init__(self, folder, seed):
        self.random = random.Random(seed)
        self.story = deque(maxlen=40)
        self.settings = {key: choices[0] for key, choices in board.CHOICES.items()}  # that run
        self.written = self.settings  # that are in the file
        self.reloads = []  # the settings of those under way
        self.lamps = board.lamps(self.settings)
        self.leds = {name: Led() for name in self.lamps}
        self.leds["idle"].base = Look(steady(self.settings["idle_percent"] / 100), WHITE)
        self.settable = [name for name in self.leds if name != "idle"]
        self.dimmer = 1
        self.active_scene = None
        self.asleep = self.sagging = False
        self.calls = []  # each as when it was made, and its future
        self.dips = []  # each as when it ends, and its victim
        self.calm_s = dict.fromkeys(board.CHIPS, 0.0)  # from when each must show the ledger
        self.quiet_s = 0.0  # when the last hang is over
        self.traffic_s = 0.0  # when a neighbour last used the bar's bus
        self.verdicts = 0
        self.judged = 0  # how often an LED's light was known, and compared
        self.seen = Counter()  # the faults, by kind
        latency_s = LATENCIES_S[seed % len(LATENCIES_S)]
        self.rig = Rig(folder, board.config_text(self.settings), False, latency_s=latency_s)
        self.begin_round()

    def begin_round(self):
        self.favourite = self.random.choice(self.settable)  # so that requests meet on one LED
        self.allowed = defaultdict(set)  # by chip: the fault kinds that have a cause
        self.required = defaultdict(list)  # by chip: sets of kinds, of which one must be logged
        self.disturbances = Counter()  # by chip: all that may hide a fault
        self.rig.faults.clear()

    @property
    def now_s(self):
        return self.rig.clock.now_s

    @property
    def jobs_s(self):
        """The longest that a change takes to reach the pins of a healthy chip."""
        return _SHUTDOWN_S + 5 * (self.rig.latency_s or 0)

    def window(self):
        """The light now is that of some moment between these."""
        return self.now_s - _FRAME_S - self.jobs_s, self.now_s + _FRAME_S

    def tell(self, *words):
        self.story.append((self.now_s, words))

    def miss(self, what):
        lines = [f"{at_s:.4f} " + " ".join(map(str, words)) for at_s, words in self.story]
        faults = [(entry["chip"], entry["kind"]) for entry in self.rig.faults]
        raise Miss("\n".join([f"{what}, at {self.now_s:.4f}, after", *lines, f"faults: {faults}"]))

    def call(self, function, *arguments):
        future = self.rig.begin(function, *arguments)
        self.calls.append((self.now_s, future))
        return future

    def await_answers(self, *futures):
        """These, or else all."""
        futures = futures or [future for _, future in self.calls]
        if waiting := [future for future in futures if not future.done()]:
            try:
                self.rig.finish(*waiting, within_s=ANSWER_S)
            except TimeoutError:
                self.miss("a call was never answered")
        self.collect_answers()

    def collect_answers(self):
        for made_s, future in self.calls:
            if future.done():
                future.result()
            elif self.now_s > made_s + ANSWER_S:
                self.miss("a call was never answered")
        self.calls = [call for call in self.calls if not call[1].done()]

    def pass_time(self, seconds):
        """Dips are ended here and not by the daemon's loop, which a kill takes away."""
        end_s = self.now_s + seconds
        self.dips.sort(key=lambda dip: dip[0])
        while self.dips and self.dips[0][0] <= end_s:
            at_s, victim = self.dips.pop(0)
            self.rig.run(max(at_s - self.now_s, 0))
            victim.end_dip()
            self.rig.run(0)
        if end_s > self.now_s:
            self.rig.run(end_s - self.now_s)

    def cause(self, chip, *kinds, certain=False):
        """A mishap, after which the chip is not judged until the round is over."""
        self.allowed[chip].update(kinds)
        self.disturbances[chip] += 1
        self.calm_s[chip] = math.inf
        if certain:
            self.required[chip].append(set(kinds))

    def disturb(self, chips, for_s=0.0):
        self.disturbances.update(chips)
        for chip in chips:
            self.calm_s[chip] = max(self.calm_s[chip], self.now_s + for_s)
