"""The mirror in /sys/class/leds, with a socket in the place of /dev/uleds."""

import socket

import pytest

from catled.host import sysfs
from catled_hal.errors import IoFault
from support.boards import ezdim

CONFIG = ezdim(led='sysfs = "catled::keys"')


class Kernel:
    """One LED of the class, which outlasts the daemon as the fd store makes it do."""

    def __init__(self):
        self._theirs, self._ours = socket.socketpair()
        self._theirs.setblocking(False)
        self.fd = self._theirs.fileno()
        self.brightness, self.trigger, self.refusals, self.opened = 0, False, 0, 0

    def open(self, name, max_brightness, keeper):
        if self.refusals:
            self.refusals -= 1
            raise IoFault("/dev/uleds: Permission denied", errno="EACCES")
        self.inherited, self.opened = self.opened > 0, self.opened + 1
        return self

    def write(self, brightness):
        self.brightness = brightness
        self._ours.send(b"!")

    def read(self):
        self._theirs.recv(64)
        return self.brightness

    def has_trigger(self):
        return self.trigger


@pytest.fixture
def kernel(monkeypatch):
    kernel = Kernel()
    monkeypatch.setattr(sysfs, "UserLed", kernel.open)
    return kernel


def bridge(board):
    board.do(lambda: sysfs.SysfsLeds(board.core.engine, None).reconcile())
    board.run(0.01)


@pytest.mark.parametrize("crash", [False, True])
def test_what_a_steady_trigger_shows_outlasts_a_restart_but_not_a_boot(rig, kernel, crash):
    board = rig(CONFIG)
    bridge(board)
    board.set("keys", level=5)
    kernel.trigger = True
    kernel.write(31)
    board.run(10)
    if crash:
        board.kill()
        board.start()
    else:
        board.restart()
    bridge(board)
    assert (board.light("keys")[0], kernel.brightness) == (31, 31)
    board.reboot()
    assert board.light("keys")[0] == 5


def test_a_brightness_that_stands_with_no_trigger_is_saved(rig, kernel):
    board = rig(CONFIG)
    bridge(board)
    kernel.write(12)
    board.run(3)
    board.reboot()
    assert board.light("keys")[0] == 12


def test_it_waits_for_udev_to_hand_the_device_over(rig, kernel, caplog):
    board = rig(CONFIG + 'default = "level=9"')
    kernel.refusals = 3
    bridge(board)
    board.run(1)
    assert (kernel.brightness, caplog.messages) == (9, [])
