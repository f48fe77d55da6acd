"""What users ask for. Each step makes a call, and enters what the manual says of it."""

from contextlib import suppress

from catled_dbus import Unavailable

from . import board
from .ledger import WHITE, Effect, Look, Ramp, components, steady
from .world import World

COLORS = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (1, 0.5, 0), (1, 0.06, 0.06)]
TAKE_FRAMES = ("status", "meter", "pixels")


class Requests(World):
    def any_led(self):
        return self.favourite if self.chance(0.5) else self.random.choice(self.settable)

    def any_target(self):
        return self.random.choice(list(board.GROUPS)) if self.chance(0.15) else self.any_led()

    def chance(self, share):
        return self.random.random() < share

    def any_brightness(self):
        return self.random.choice([0, 1, 0.03, round(self.random.uniform(0.01, 1), 3)])

    def any_look(self, lit=False):
        brightness = self.any_brightness() or lit * 0.5
        return {"brightness": brightness, "color": self.random.choice(COLORS)}

    def any_effect(self, **more):
        kind = self.random.choice(["blink"] * 6 + ["pattern", "breathe"])
        period_ms = self.random.choice([400, 1000, 4000] if kind == "blink" else [4000])
        if kind == "pattern":
            return {"effect": kind, "pattern": [(0, period_ms // 2), (1, period_ms // 2)], **more}
        return {"effect": kind, "period": period_ms, **more}

    def members(self, target):
        names = board.GROUPS.get(target, (target,))
        self.disturbances["bar"] += "meter" in names  # a dark frame shows no reset
        return [self.leds[name] for name in names]

    def effect_of(self, state, starts_now):
        if state.get("effect", "none") == "none":
            return None
        period_ms = state.get("period") or sum(ms for _, ms in state["pattern"])
        return Effect(state["effect"], period_ms / 1000, self.now_s if starts_now else 0.0)

    def ask(self, target, **state):
        names = board.GROUPS.get(target, (target,))
        if state.get("effect", "none") != "none" and not all(
            any(components(self.lamps[name], state.get("color") or self.leds[name].base.tint))
            for name in names
        ):
            state |= {"color": WHITE}  # what an effect makes of a dark tint is left open
        self.tell("set", target, state)
        self.enter(target, state)
        return self.call(self.rig.led(target).set, state)

    def enter(self, target, state):
        for led in self.members(target):
            led.forget_before(self.now_s)
            if "repeat" in state:
                effect = self.effect_of(state, starts_now=True)
                end_s = self.now_s + state["repeat"] * effect.period_s
                led.alert = Look(steady(state["brightness"]), state["color"], effect, end_s=end_s)
            else:
                self.change_base(led, state)

    def change_base(self, led, state):
        base, now_s = led.base, self.now_s
        end_s = now_s + state["fade"] / 1000 if state.get("fade") else 0.0
        brightness = state.get("brightness")
        if "milliamps" in state:
            brightness = state["milliamps"] / self.settings["status_ma"]
        from_s, to_s = self.window()
        if brightness is not None:
            base.brightness = Ramp(base.brightness.over(from_s, to_s), brightness, now_s, end_s)
            is_blurred = max(base.blurred_until_s, led.blurred_until_s) > from_s
            base.blurred_until_s = end_s if is_blurred or base.effect or led.alert else 0.0
            if brightness:
                led.last_on, led.asked_ma = brightness, state.get("milliamps")
        elif not base.brightness.target:
            base.brightness, base.blurred_until_s = steady(led.last_on), 0.0
        if tint := state.get("frame") or state.get("color"):
            base.tint, base.tint_fades_until_s = tint, end_s
        if "effect" in state or brightness == 0:
            base.effect = None if brightness == 0 else self.effect_of(state, starts_now=False)
            led.alert = None
        elif led.alert:
            led.alert.blurred_until_s = led.alert.end_s

    # The steps

    def set(self, target=None):
        fade_ms = self.random.choice([0, 0, 0, 30, 500])
        return self.ask(target or self.any_target(), **self.any_look(), effect="none", fade=fade_ms)

    def fade(self):
        fade_ms = self.random.choice([0, 500, 5000, 60_000])
        self.ask(self.any_target(), brightness=self.any_brightness(), fade=fade_ms)

    def recolor(self):
        self.ask(self.any_target(), color=self.random.choice(COLORS))

    def set_current(self):
        milliamps = self.random.randint(1, 20) / 2
        self.ask("status", milliamps=milliamps, color=self.random.choice(COLORS[:2]))

    def frame(self):
        name = self.random.choice(TAKE_FRAMES)
        bytes_used = self.random.choice([[0], [0, 255], [0, 40, 200, 255]])
        state = {"frame": bytes(self.random.choices(bytes_used, k=len(self.lamps[name].pins)))}
        if self.leds[name].asked_ma:  # which channel that current is now meant for is left open
            state["brightness"] = 0.5
        self.ask(name, **state)

    def endless_effect(self):
        look = self.any_look(lit=True) if self.chance(0.5) else {}
        self.ask(self.any_target(), **look, **self.any_effect())

    def finite_effect(self):
        effect = self.any_effect(repeat=self.random.randint(1, 3))
        self.ask(self.any_target(), **self.any_look(lit=True), **effect)

    def apply(self):
        names = {self.any_led() for _ in range(3)}
        states = {name: self.any_look() | {"effect": "none"} for name in sorted(names)}
        self.tell("apply", states)
        for name, state in states.items():
            self.enter(name, state)
        self.call(self.rig.manager.apply, states)

    def is_plain(self, name):
        led = self.leds[name]
        led.forget_before(self.now_s)
        return not (
            led.alert
            or led.base.effect
            or max(led.base.blurred_until_s, led.blurred_until_s) > self.window()[0]
            or not any(components(self.lamps[name], led.base.tint))
        )

    def step(self):
        """Against a fade it starts from what shows, and along one from the target."""
        name, delta = self.random.choice(list(board.ONE_WIRE)), self.random.choice([-0.1, 0.1])
        if not self.is_plain(name):
            return
        led = self.leds[name]
        shows, target = led.base.brightness.over(*self.window()), led.base.brightness.target
        if shows[0] <= target <= shows[1] and shows[0] != shows[1]:
            return
        origin = shows if (target - shows[0]) * delta < 0 else (target, target)
        self.tell("step", name, delta)
        self.call(self.rig.led(name).step, delta)
        reached = self.rig.led(name).brightness
        least, most = (min(max(each + delta, 0), 1) for each in origin)
        if not least - 1 / 31 <= reached <= most + 1 / 31:
            self.miss(f"{name} stepped from {origin} to {reached}")
        self.change_base(led, {"brightness": reached})

    def toggle_twice(self):
        target = self.any_target()
        names = board.GROUPS.get(target, (target,))
        if all(map(self.is_plain, names)) and any(
            self.leds[n].base.brightness.target for n in names
        ):
            self.tell("toggle twice", target)
            for led in self.members(target):
                led.base.brightness = steady(led.base.brightness.target)
            for _ in range(2):
                self.call(self.rig.led(target).toggle)

    def dim(self):
        self.dimmer = self.random.choice([1, 1, 1, 0.5, 0.1, 0])
        self.tell("dimmer", self.dimmer)
        self.disturbances["bar"] += 1
        self.call(self.rig.manager.set_dimmer, self.dimmer)

    def resync(self):
        async def resync():
            with suppress(Unavailable):
                if reply := self.rig.chip(chip).resync():
                    await reply

        chip = self.random.choice(board.CHIPS)
        self.tell("resync", chip)
        self.disturb([chip])
        self.call(resync)
