"""What the pins of a simulated chip did over time."""


def trace(board, chip, since_s, pin=0):
    """(ms since then, mA) for each change of one pin."""
    changes, last = [], 0
    for time_ns, milliamps in board.sim(chip).history:
        if milliamps[pin] != last and time_ns >= round(since_s * 1e9):
            changes.append((round(time_ns / 1e6 - since_s * 1000), round(milliamps[pin], 3)))
        last = milliamps[pin]
    return changes


def on_a_whole_second(board):
    board.run(1 - board.clock.now_s % 1)
    return board.clock.now_s


def samples(board, look, *times_ms):
    """What `look()` gives at each of these times from now."""
    start_s, seen = board.clock.now_s, []
    for time_ms in times_ms:
        board.run(max(start_s + time_ms / 1000 - board.clock.now_s, 0))
        seen.append(look())
    return seen
