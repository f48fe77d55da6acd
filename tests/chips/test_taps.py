from catled.chips.taps import Taps
from catled_hal import SimulatedBoard, Wiring


def test_with_no_listener_a_call_goes_straight_to_the_device():
    def wrapper(origin, name, method):
        return lambda *arguments: heard.append((origin.chip, name)) or method(*arguments)

    board, wiring, heard = SimulatedBoard(), Wiring("CAT4004B", "EN"), []
    chip, taps = board.add(wiring), Taps(board)
    line = taps.board_of("panel").output(wiring.lines()["enable"], False)
    own_method = line.write
    assert type(own_method.__self__).__module__ == "catled_hal.sim.ports"
    taps.wrap_with(wrapper)
    line.write(True)
    taps.wrap_with(None)
    assert (heard, line.write, chip.milliamps()) == ([("panel", "write")], own_method, [25] * 4)
