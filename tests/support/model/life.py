"""What happens to the daemon: reloads, suspends, restarts, kills and reboots."""

from contextlib import suppress

from ..rig import Killed
from . import board
from .ledger import Look, steady
from .mishaps import SAG_VOLTS, Mishaps
from .verdict import Verdict
from .world import LATENCIES_S


class Life(Mishaps, Verdict):
    def edit_config(self):
        key = self.random.choice(list(board.CHOICES))
        self.written = self.written | {key: self.random.choice(board.CHOICES[key])}
        self.tell("edit", key, self.written[key])
        return board.config_text(self.written)

    def follow(self, settings):
        """Another config runs from now on."""
        earlier, self.settings = self.settings, settings
        lamps, self.lamps = self.lamps, board.lamps(settings)
        self.disturb({chip for key, chip in board.REWIRES.items() if earlier[key] != settings[key]})
        if earlier["a2_retain"] != settings["a2_retain"]:
            self.disturb(["a2"], 2 * self.jobs_s)
        self.disturbances["bar"] += lamps["meter"] != self.lamps["meter"]
        for name, led in self.leds.items():
            if isinstance(led.base.tint, bytes):
                size = len(self.lamps[name].pins)
                led.base.tint = led.base.tint[:size].ljust(size, b"\0")
        self.follow_limit(self.leds["status"], earlier["status_ma"], settings["status_ma"])
        if self.sagging:
            self.rig.simulation.rails[board.ON_SENSOR[0]].volts = SAG_VOLTS

    def follow_limit(self, led, earlier_ma, limit_ma):
        """A share stays a share. A current stays that current, as far as it can."""
        if earlier_ma != limit_ma:
            base = led.base
            base.blurred_until_s = max(base.blurred_until_s, base.brightness.end_s)
            if led.asked_ma:
                led.last_on = min(led.asked_ma / limit_ma, 1)
                if base.brightness.target:
                    base.brightness = base.brightness._replace(target=led.last_on)

    def start_again(self):
        self.rig.kill()
        self.rig.latency_s = self.random.choice(LATENCIES_S)
        self.rig.board.may_block = self.rig.latency_s is not None
        self.reloads = [self.written]
        self.asleep = False
        self.rig.start()
        self.disturb(board.CHIPS)
        for chip in board.CHIPS:
            self.judge_if_calm(chip)

    def let_dips_be_seen(self):
        """Nobody can see a dip that begins and ends around a death."""
        self.await_answers()
        if any(self.allowed[chip] for chip in board.RAILS):
            self.pass_time(max(self.quiet_s - self.now_s, 0) + self.jobs_s)

    # The steps

    def reload(self):
        text = self.edit_config()
        self.tell("reload")
        self.reloads.append(self.written)
        self.call(self.rig.configure, text)

    def suspend(self):
        self.tell("suspend")
        self.asleep = True
        self.disturb(board.CHIPS)
        self.call(self.rig.core.chip_manager.suspend)

    def resume(self):
        if self.asleep:
            self.tell("resume")
            self.asleep = False
            self.disturb(board.CHIPS, self.jobs_s)
            self.rig.do(self.rig.core.chip_manager.resume)

    def restart(self):
        """With calls under way, and sometimes with another config."""
        if self.quiet_s > self.now_s:
            self.let_dips_be_seen()
        if self.chance(0.3):
            self.rig.config_file.write_text(self.edit_config())
        self.tell("restart")
        self.call(self.rig.core.end, True)
        self.await_answers()
        self.start_again()

    def kill_after_reply(self):
        self.let_dips_be_seen()
        for _ in range(2):
            self.random.choice([self.set, self.set, self.fade, self.hold, self.release, self.dim])()
            self.await_answers()
        self.tell("kill")
        self.start_again()

    def kill_in_mid_call(self):
        self.let_dips_be_seen()
        name = self.any_led()
        self.rig.die_at_call(self.lamps[name].chip, self.random.randint(0, 12))
        with suppress(Killed):
            self.set(name)
            self.rig.run(0.03)
        self.tell("kill in mid-call")
        self.calls.clear()
        # The request may have had no reply, and then either state is right. So ask again.
        self.disturb([self.lamps[name].chip], 2 * self.jobs_s + 0.1)
        self.start_again()
        self.ask(name, **self.any_look(lit=True), effect="none")

    def reboot(self):
        self.tell("reboot")
        self.call(self.rig.core.end, False)
        self.await_answers()
        self.rig.run(self.jobs_s)
        for chip in board.CHIPS:
            is_retained = chip == "a2" and self.settings["a2_retain"] == "true"
            if any(self.rig.light(chip)) and not (is_retained or self.allowed[chip]):
                self.miss(f"{chip} is lit after a stop")
        self.rig.board.end_process(keep_lines=False)
        self.rig.clock.now_s += 1
        for led in self.leds.values():
            led.holds, led.alert, led.blurred_until_s = [], None, 0.0
            led.base = Look(steady(led.base.brightness.target), led.base.tint, led.base.effect)
        self.leds["idle"].base.brightness = steady(self.written["idle_percent"] / 100)
        self.active_scene = None
        self.start_again()
