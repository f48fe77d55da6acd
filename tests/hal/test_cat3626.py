from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from catled_hal.errors import IoFault, ResetFault
from support.chips import Bench

ENABLE = 3


@pytest.fixture(params=[{}, {"enable": "EN"}], ids=["EN tied high", "EN on a line"])
def bench(request):
    return Bench("CAT3626", i2c=1, **request.param)


def test_all_64_codes_on_every_channel(bench):
    for output in range(6):
        for code in range(64):
            levels = [code + 1 if each == output else 0 for each in range(6)]
            assert bench.show(*levels) == [0.5 * level for level in levels]


def test_the_datasheets_example_of_20_ma_on_b1_and_b2(bench):
    bench.show(0, 0, 40, 40, 0, 0)
    assert dict(bench.chip.writes)[1] == 39
    assert dict(bench.chip.writes)[ENABLE] == 0b001100


def test_all_four_registers_are_written_after_an_enable(bench):
    assert bench.show(0, 0, 0, 0, 0, 0) == [0] * 6
    assert {register for register, _ in bench.chip.writes} == {0, 1, 2, 3}
    assert bench.glimpses() == []


def test_only_what_changes_is_written(bench):
    bench.show(10, 0, 20, 0, 0, 0)
    bench.chip.writes.clear()
    bench.show(10, 0, 21, 0, 0, 0)
    bench.show(10, 0, 21, 0, 0, 0)
    bench.driver.check()
    bench.show(10, 10, 21, 0, 0, 0)
    assert bench.chip.writes == [(1, 20), (ENABLE, 0b000111)]


def test_a_reset_is_read_back(bench):
    bench.show(10, 0, 0, 0, 0, 0)
    assert bench.driver.verified
    bench.chip.begin_dip()
    with pytest.raises(IoFault, match="no answer at address 0x66"):
        bench.driver.check()
    bench.chip.end_dip()
    assert bench.show(10, 0, 0, 0, 0, 0) == [5, 0, 0, 0, 0, 0]
    bench.chip.begin_dip()
    bench.chip.end_dip()
    with pytest.raises(ResetFault):
        bench.driver.check()


def test_no_channel_is_enabled_on_a_code_that_a_reset_left(bench):
    bench.show(10, 0, 0, 0, 0, 0)
    bench.chip.begin_dip()
    bench.chip.end_dip()
    bench.glimpses()
    with pytest.raises(ResetFault):
        bench.show(10, 0, 4, 0, 0, 0)
    bench.show(10, 0, 4, 0, 0, 0)
    assert bench.glimpses() == [[5, 0, 2, 0, 0, 0]]


def test_programming_afresh_does_not_blink(bench):
    bench.show(10, 10, 0, 3, 0, 0)
    bench.glimpses()
    bench.driver.forget()
    bench.show(10, 10, 0, 3, 0, 0)
    assert bench.glimpses() == []


pairs = st.tuples(st.integers(1, 64), st.booleans(), st.booleans())
requests = st.lists(pairs, min_size=3, max_size=3).map(
    lambda three: [level * lit for level, *both in three for lit in both]
)


@given(st.lists(requests, min_size=1))
def test_the_light_is_the_last_request_and_nothing_else_shows_on_the_way(sequence):
    bench = Bench("CAT3626", i2c=1, enable="EN")
    for before, after in pairwise([[0] * 6, *sequence]):
        assert bench.show(*after) == [level / 2 for level in after]
        for light in bench.glimpses():
            for milliamps, old, new in zip(light, before, after, strict=True):
                assert 2 * milliamps in (old, new)


@pytest.mark.parametrize("earlier", [(10, 0, 0, 0, 0, 0), (0,) * 6], ids=["lit", "dark"])
def test_a_reset_is_seen_by_a_change_that_overwrites_the_only_code_in_use(bench, earlier):
    bench.show(10, 0, 1, 0, 0, 0)
    bench.show(*earlier)
    bench.chip.begin_dip()
    bench.chip.end_dip()
    with pytest.raises(ResetFault):
        bench.driver.step(bytes([11, 0, 0, 0, 0, 0]))
