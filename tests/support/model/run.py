"""Deal the steps in rounds. A chip is judged after each step, and all when a round has settled."""

from . import board
from .life import Life
from .world import HEALING_S

WEIGHTS = {
    "set": 20,
    "fade": 10,
    "recolor": 4,
    "set_current": 2,
    "frame": 4,
    "endless_effect": 3,
    "finite_effect": 3,
    "apply": 2,
    "step": 3,
    "toggle_twice": 2,
    "hold": 7,
    "hold_and_fade_out": 1,
    "hold_down": 1,
    "release": 5,
    "scene": 2,
    "dim": 2,
    "resync": 1,
    "stall": 4,
    "brownout": 5,
    "sag": 0.5,
    "nak": 1,
    "unplug": 2,
    "traffic": 1,
    "hang": 0.5,
    "reload": 4,
    "suspend": 1,
    "resume": 2,
    "restart": 0.7,
    "kill_after_reply": 0.7,
    "kill_in_mid_call": 1,
    "reboot": 0.2,
}
_PAUSES_S = (0, 0, 0, 0.001, 0.004, 0.02, 0.3)


class Model(Life):
    def __init__(self, folder, seed):
        super().__init__(folder, seed)
        fit = self.rig.simulation.fit

        def fit_and_follow(config):
            fit(config)
            self.follow(self.reloads.pop(0))

        self.rig.simulation.fit = self.rig.core.prepare_board = fit_and_follow

    def run(self, steps, weights=WEIGHTS):
        try:
            while steps > 0:
                count = min(self.random.randint(1, 16), steps)
                for name in self.random.choices(list(weights), weights.values(), k=count):
                    self.take_step(name)
                steps -= count
                self.end_round()
        finally:
            self.rig.close()

    def take_step(self, name):
        getattr(self, name)()
        if self.chance(0.5):
            self.await_answers()
        self.pass_time(self.random.choice(_PAUSES_S))
        self.collect_answers()
        self.judge_if_calm(self.lamps[self.any_led()].chip)

    def end_round(self):
        self.verdicts += 1
        self.settle_and_judge()
        if any(map(self.excuses, board.CHIPS)):
            self.mend_everything()
            self.resume()
            self.calm_s["pump"] = self.now_s + HEALING_S
            self.settle_and_judge()
        self.judge_log()
        self.begin_round()

    def settle_and_judge(self):
        self.await_answers()
        if max(self.calm_s.values()) > self.now_s:
            over_s = max([self.now_s, self.quiet_s, *(at_s for at_s, _ in self.dips)])
            self.pass_time(over_s - self.now_s)
            for chip in board.ONE_WIRE:
                self.rig.sim(chip).stalls_ns.clear()
            self.pass_time(HEALING_S + self.jobs_s)
            self.calm_s = dict.fromkeys(board.CHIPS, 0.0)
        for chip in board.CHIPS:
            self.judge_chip(chip)
