"""Every transition of the supervisor, with no loop."""

import itertools

import pytest

from catled.chips.phases import Event, Inhibitor, Phase, Target, after_fault, next_phase
from catled_hal.errors import AbsentFault, ChainFault, IoFault, ResetFault, TimingFault

# WORK is the job that the target needs, or IDLE. "A|B" is A, or B if the request is urgent.
# "." is no change.
TABLE = """
            START REQUESTED TIMEOUT DONE UNFINISHED  RETRY FAILED           REWIRED
UNSTARTED   WORK  .         .       .    .           .     .                .
IDLE        .     WORK      .       .    .           .     .                .
SHOWING     .     .         HUNG    WORK PAUSED|WORK WORK  BACKING_OFF|WORK .
DARKENING   .     .         HUNG    WORK PAUSED|WORK WORK  BACKING_OFF|WORK .
HUNG        .     .         .       WORK PAUSED|WORK WORK  BACKING_OFF|WORK .
PAUSED      .     .|WORK    WORK    .    .           .     .                .
BACKING_OFF .     .|WORK    WORK    .    .           .     .                .
RELEASED    .     .         .       .    .           .     .                UNSTARTED
ENDED       .     .         .       .    .           .     .                .
"""
EVENTS, *ROWS = [line.split() for line in TABLE.strip().splitlines()]


@pytest.mark.parametrize("phase", Phase)
def test_every_transition(phase):
    [cells] = [row[1:] for row in ROWS if row[0] == phase.name]
    row = dict(zip(EVENTS, cells, strict=True))
    row |= (
        {"RELEASE": ".", "END": "."}
        if phase is Phase.ENDED
        else {"RELEASE": "RELEASED", "END": "ENDED"}
    )
    for event, met, dark, urgent in itertools.product(Event, *[(False, True)] * 3):
        target = Target(b"\1", {Inhibitor.SUSPEND} if dark else set(), 1, int(met), urgent)
        work = "IDLE" if met else "DARKENING" if dark else "SHOWING"
        expected = row[event.name].split("|")[-urgent].replace("WORK", work)
        found = next_phase(phase, target, event)
        assert (found.name if found else ".") == expected, (event, target)


@pytest.mark.parametrize(
    ("fault", "tries"),
    [(AbsentFault, 1), (IoFault, 2), (ChainFault, 2), (TimingFault, 4), (ResetFault, 4)],
)
def test_quick_tries_are_followed_by_a_backoff_from_50_ms_to_5_s(fault, tries):
    ends = [after_fault(fault("no"), failures, False) for failures in range(1, tries + 9)]
    assert ends[: tries - 1] == [(Event.RETRY, 0)] * (tries - 1)
    delays_s = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 5, 5)
    assert ends[tries - 1 :] == [(Event.FAILED, delay_s) for delay_s in delays_s]
    assert after_fault(fault("no"), 10**6, False) == (Event.FAILED, 5)


def test_a_lit_chip_that_is_being_left_gets_ten_tries_within_a_second():
    events, delays_s = zip(
        *(after_fault(IoFault("no"), n, True) for n in range(1, 11)), strict=True
    )
    assert events == (Event.RETRY, *[Event.UNFINISHED] * 8, Event.FAILED)
    assert sum(delays_s[:-1]) < 1
