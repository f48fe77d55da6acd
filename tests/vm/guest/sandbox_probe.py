"""Stands in for the daemon in its unit, and prints how far it gets with each thing it tries."""

import errno
import glob
import json
import os
import socket
import struct
import uuid
from pathlib import Path

import pyudev
from periphery import PWM


def dim_with_a_pwm():
    with PWM(0, 0) as pwm:
        pwm.period_ns, pwm.duty_cycle_ns, pwm.polarity = 100_000, 25_000, "normal"
        pwm.enable()
        pwm.disable()


def make_a_kernel_led():
    monitor = pyudev.Monitor.from_netlink(pyudev.Context())
    monitor.filter_by("leds")
    monitor.start()
    with open("/dev/uleds", "r+b", buffering=0) as uleds:
        uleds.write(struct.pack("64si", b"probe::lamp", 31))
        folder = Path(monitor.poll(timeout=10).sys_path)
        (folder / "uevent").write_text(f"change {uuid.uuid4()} CATLED=claim")
        monitor.poll(timeout=10)  # udev has handed its files over
        (folder / "brightness").write_text("7")
        while struct.unpack("i", uleds.read(4)) != (7,):
            pass


def read_the_supply():
    [sensor] = glob.glob("/sys/class/hwmon/*/in1_input")
    Path(sensor).read_text()


def run_at_priority(priority):
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
    os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


ATTEMPTS = {
    "pwm": dim_with_a_pwm,
    "uleds": make_a_kernel_led,
    "sensor": read_the_supply,
    "priority 10": lambda: run_at_priority(10),
    "priority 11": lambda: run_at_priority(11),
    "ip socket": lambda: socket.socket(socket.AF_INET).close(),
    "write the config": Path("/etc/catled/catled.toml").touch,
    "another device": lambda: open("/dev/fuse", "rb").close(),
}


def outcome(attempt):
    try:
        attempt()
    except OSError as error:
        return errno.errorcode[error.errno]
    return "works"


print(json.dumps({name: outcome(attempt) for name, attempt in ATTEMPTS.items()}))
