"""A short run of the model test, and proof that it can fail. `make soak` is the long run."""

import pytest

from catled.chips.supervisor import Supervisor
from catled_hal import driver as base
from catled_hal.families.cat3626 import driver as cat3626
from catled_hal.families.ezdim import driver as ezdim
from support.model import Miss, Model


@pytest.mark.parametrize("seed", range(4))
def test_the_light_is_what_was_asked_for_or_the_state_says_why_not(tmp_path, seed):
    model = Model(tmp_path, seed)
    model.run(500)
    assert model.verdicts > 50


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
    monkeypatch.setattr(Supervisor, "let_shine", lambda chip, why: chip._wanted.dark.discard(why))


@pytest.mark.parametrize(
    "plant",
    [
        plant_an_off_by_one_after_a_resync,
        plant_a_reset_that_is_healed_but_never_reported,
        plant_a_cache_that_stays_trusted_during_a_train,
        plant_a_supply_whose_return_is_not_acted_on,
    ],
)
def test_a_planted_bug_is_caught(tmp_path, monkeypatch, plant):
    plant(monkeypatch)
    with pytest.raises(Miss):
        Model(tmp_path, seed=0).run(2000)
