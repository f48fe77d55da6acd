"""Requests that lie over the bases: holds and scenes."""

import math

from ..rig import ALICE
from . import board
from .ledger import Look, steady
from .requests import Requests


class Holds(Requests):
    def lay(self, target, state, options):
        lasts_s = options.get("timeout", math.inf) / 1000
        hold = Look(
            brightness=steady(state["brightness"]) if "brightness" in state else None,
            tint=state.get("color"),
            blurred_until_s=self.now_s + state["fade"] / 1000 if "fade" in state else 0.0,
            priority=options["priority"],
            at_most=state.get("at_most"),
            fade_out_s=options.get("fade_out", 0) / 1000,
        )
        if effect := self.effect_of(state, starts_now=True):
            hold.effect = self.effect_of(state, "repeat" in state or lasts_s <= effect.period_s)
            lasts_s = min(lasts_s, state.get("repeat", math.inf) * effect.period_s)
        hold.end_s = self.now_s + lasts_s
        for led in self.members(target):
            led.holds.append(hold)
        return hold

    def take_hold(self, state, **options):
        target = self.any_target()
        options["priority"] = self.random.randint(0, 2)
        if timeout_ms := self.random.choice([0, 200, 700, 3000]):
            options["timeout"] = timeout_ms
        self.tell("hold", target, state, options)
        hold = self.lay(target, state, options)
        hold.call = self.call(self.rig.led(target).hold, ALICE, state, options)

    def lift(self, is_it):
        self.disturbances["bar"] += 1
        for led in self.leds.values():
            for hold in filter(is_it, led.holds):
                led.drop(hold, self.now_s)

    # The steps

    def hold(self):
        state = self.any_look()
        if self.chance(0.3):
            del state[self.random.choice(list(state))]
        elif self.chance(0.2):
            state["fade"] = 300
        elif state["brightness"] and self.chance(0.4):
            state |= self.any_effect(**self.random.choice([{}, {"repeat": 2}]))
        self.take_hold(state)

    def hold_and_fade_out(self):
        self.take_hold(self.any_look(), fade_out=300)

    def hold_down(self):
        self.take_hold({"at_most": self.random.choice([0.1, 0.5])})

    def release(self):
        holds = [hold for led in self.leds.values() for hold in led.holds if hold.call]
        if holds := [hold for hold in holds if hold.call.done() and hold.end_s > self.now_s + 0.01]:
            hold = self.random.choice(holds)
            self.tell("release the hold of priority", hold.priority, "and tint", hold.tint)
            self.lift(lambda other: other is hold)
            self.call(self.rig.manager.release, ALICE, hold.call.result())

    def scene(self):
        """They share a slot, so that starting one stops the other."""
        name = self.random.choice(list(board.SCENES))
        starts = name != self.active_scene
        self.tell("start" if starts else "stop", name)
        self.active_scene = name if starts else None
        self.lift(lambda hold: hold.call is None)
        if starts:
            priority, states = board.SCENES[name]
            for led, state in states.items():
                self.lay(led, state, {"priority": priority})
        self.call(self.rig.scene(name).set_started, starts)
