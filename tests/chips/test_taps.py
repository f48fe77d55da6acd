from catled.chips.taps import Taps
from catled_hal import SimulatedBoard, Wiring


def test_a_wrapper_sees_the_calls_on_a_device_only_while_it_is_set():
    def wrapper(origin, name, method):
        return lambda *arguments: heard.append((origin.chip, name)) or method(*arguments)

    board, wiring, heard = SimulatedBoard(), Wiring("CAT4004B", "EN"), []
    chip, taps = board.add(wiring), Taps(board)
    line = taps.board_of("panel").output(wiring.lines()["enable"], False)
    line.write(False)
    taps.wrapper = wrapper
    line.write(True)
    taps.wrapper = None
    line.write(True)
    assert (heard, chip.milliamps()) == ([("panel", "write")], [25] * 4)
