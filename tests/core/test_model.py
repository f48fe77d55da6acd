"""A short run of the model test, and proof that it can fail. `make soak` is the long run."""

import pytest

from catled.bus.leds import LedObject
from catled.chips.supervisor import Supervisor
from catled_hal import driver as base
from catled_hal.families.cat3626 import driver as cat3626
from catled_hal.families.ezdim import driver as ezdim
from support.model import Miss, Model
from support.rig import Rig


@pytest.mark.parametrize("seed", range(4))
def test_the_light_is_what_was_asked_for_or_the_state_says_why_not(tmp_path, seed):
    model = Model(tmp_path, seed)
    model.run(500)
    assert model.verdicts > 50
    assert model.judged > 1000


def plant_an_off_by_one_after_a_resync(monkeypatch):
    send = ezdim.EzDimDriver._send

    def one_more(driver, pulses, settle_ns):
        send(driver, pulses + (settle_ns > 0 and pulses > 0), settle_ns)

    monkeypatch.setattr(ezdim.EzDimDriver, "_send", one_more)


def plant_a_reset_that_is_healed_but_never_reported(monkeypatch):
    monkeypatch.setattr(cat3626.Cat3626Driver, "_check", lambda driver, levels: driver.forget())


def plant_a_cache_that_stays_trusted_during_a_train(monkeypatch):
    def forget_in_this_process_only(driver):
        driver._levels, driver.verified = None, False

    monkeypatch.setattr(base.Driver, "forget", forget_in_this_process_only)


def plant_a_supply_whose_return_is_not_acted_on(monkeypatch):
    monkeypatch.setattr(
        Supervisor, "uninhibit", lambda chip, why: chip._target.inhibitors.discard(why)
    )


def plant_callers_that_a_rewiring_forgets(monkeypatch):
    reconfigure = Supervisor.reconfigure

    def forget_callers(chip, config):
        chip._waiters.clear()
        reconfigure(chip, config)

    monkeypatch.setattr(Supervisor, "reconfigure", forget_callers)


def plant_long_fades_that_end_early(monkeypatch):
    set_state = LedObject.set

    def hurry(led, state):
        return set_state(led, state | {"fade": 5000} if state.get("fade", 0) > 5000 else state)

    monkeypatch.setattr(LedObject, "set", hurry)


def plant_a_shared_current_that_is_never_mentioned(monkeypatch):
    problems = LedObject.problems.fget
    monkeypatch.setattr(
        LedObject, "problems", property(lambda led: problems(led).keys() - {"shared"})
    )


def plant_answered_changes_that_a_kill_loses(monkeypatch):
    kill = Rig.kill

    def lose_the_log(rig):
        kill(rig)
        for log in rig.config_file.parent.glob("run/*.log"):
            log.unlink()

    monkeypatch.setattr(Rig, "kill", lose_the_log)


@pytest.mark.parametrize(
    "plant",
    [
        plant_an_off_by_one_after_a_resync,
        plant_a_reset_that_is_healed_but_never_reported,
        plant_a_cache_that_stays_trusted_during_a_train,
        plant_a_supply_whose_return_is_not_acted_on,
        plant_callers_that_a_rewiring_forgets,
        plant_long_fades_that_end_early,
        plant_a_shared_current_that_is_never_mentioned,
        plant_answered_changes_that_a_kill_loses,
    ],
)
def test_a_planted_bug_is_caught(tmp_path, monkeypatch, plant):
    plant(monkeypatch)
    with pytest.raises(Miss):
        Model(tmp_path, seed=0).run(3000)
