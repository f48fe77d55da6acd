"""This table has the verbs, their arguments and their help."""

from typing import Any, NamedTuple

Argument = tuple[str, dict[str, Any]]


class Verb(NamedTuple):
    """A verb names its function, which is imported only when it runs."""

    function: str  # "module.name" in this package
    summary: str
    examples: tuple[str, ...]
    arguments: tuple[Argument, ...] = ()
    takes_command: bool = False


def _option(flag: str, metavar: str, text: str, **more: Any) -> Argument:
    return flag, {"metavar": metavar, "help": text, **more}


_LED = _option("led", "LED", "an LED or a group")
_STATE = (
    _LED,
    _option(
        "values",
        "WORD",
        "words such as on, off, toggle, 40%%, -10%%, level=12, 7.5mA, red, '#ff8000', "
        "2700K, blink=100ms/900ms, code=3, fill=40%% or: amber 1s then off 3s",
        nargs="*",
    ),
    _option("--fade", "T", "get there in this time, such as 500ms or 2s"),
    _option("--effect", "E", "blink, breathe, heartbeat, rainbow or none"),
    _option("--period", "T", "of the effect (default 1s)"),
    _option("--duty", "X", "the share of a blink that is lit, such as 0.1 or 10%% (default 50%%)"),
    _option("--repeat", "N", "end the effect after N cycles"),
    _option("--pattern", "P", "an effect of SHARE:TIME ramps, such as 0:200ms,1:800ms"),
)

VERBS = {
    "list": Verb("commands.show.list_leds", "list the LEDs and groups", ("list", "--json list")),
    "status": Verb(
        "commands.show.status",
        "show the health of the chips, or why an LED shows what it does",
        ("status", "status backlight"),
        (_option("name", "NAME", "an LED, a group or a chip", nargs="?"),),
    ),
    "get": Verb("commands.control.get", "print the base brightness", ("get backlight",), (_LED,)),
    "set": Verb(
        "commands.control.set_base",
        "change an LED",
        (
            "set backlight 40% --fade 500ms",
            "set backlight -10%",
            "set status red blink",
            "set status default",
        ),
        _STATE,
    ),
    "hold": Verb(
        "commands.hold.hold",
        "show a state for a while, then put back what was beneath",
        (
            "hold status red --for 10s",
            "hold status amber --name update --reason 'installing an update'",
            "hold status blue breathe -- sleep 3",
            "hold backlight at_most=10% fade=1s --name idle",
        ),
        (
            *_STATE,
            _option("--priority", "N", "the highest shows (default 0)", type=int, default=0),
            _option("--for", "T", "end after this time; prints the id and returns", dest="time"),
            _option("--name", "NAME", "stay until released; prints the id and returns", default=""),
            _option("--fade-out", "T", "fade to what is beneath when it ends", default="0"),
            _option("--reason", "TEXT", "for `status` to show", default=""),
        ),
        takes_command=True,
    ),
    "release": Verb(
        "commands.control.release",
        "end a hold",
        ("release update",),
        (_option("id", "ID", "a hold's id, or the name of one of yours"),),
    ),
    "scene": Verb(
        "commands.scene.scene",
        "list the scenes and why they are active or not, or start or stop one",
        ("scene", "scene start updating", "scene start updating -- sleep 3", "scene stop updating"),
        (
            _option("action", "start|stop", "what to do (default: list)", nargs="?"),
            _option("scene", "NAME", "a scene of the config", nargs="?"),
        ),
        takes_command=True,
    ),
    "sensor": Verb(
        "commands.sensor.sensor",
        "list the sensors, print the value of one, or set one that has no source",
        ("sensor", "sensor progress 40", "sensor progress"),
        (
            _option("sensor", "NAME", "a sensor of the config (default: list all)", nargs="?"),
            _option("value", "VALUE", "a number", nargs="?"),
        ),
    ),
    "activity": Verb(
        "commands.sensor.activity", "say that someone has used the device", ("activity",)
    ),
    "dimmer": Verb(
        "commands.control.dimmer",
        "print or change the master dimmer",
        ("dimmer", "dimmer 20%"),
        (_option("value", "VALUE", "on, off, 40%%, +10%% or -10%%", nargs="?"),),
    ),
    "faults": Verb(
        "commands.show.faults",
        "list the latest faults",
        ("faults", "--json faults --follow"),
        (("--follow", {"action": "store_true", "help": "go on printing new ones"}),),
    ),
    "health": Verb(
        "commands.health.health",
        "print what is wrong, and exit with 1 if anything is",
        ("health", "--json health"),
    ),
    "metrics": Verb(
        "commands.metrics.metrics",
        "print the health and the faults in Prometheus's text format",
        ("metrics", "metrics --output catled.prom"),
        (_option("--output", "FILE", "replace this file atomically, and print nothing"),),
    ),
    "resync": Verb(
        "commands.control.resync",
        "program a chip afresh",
        ("resync panel",),
        (_option("chip", "CHIP", "its name in the config"),),
    ),
    "reload": Verb("commands.control.reload", "make the daemon read its config again", ("reload",)),
    "check": Verb(
        "commands.check.check",
        "check a config, with no daemon or hardware",
        ("check", "check my-board.toml"),
        (_option("file", "FILE", "a file, or a folder like /etc/catled (the default)", nargs="?"),),
    ),
    "legend": Verb(
        "legend.command.legend",
        "draw the config's scenes as an SVG table, for a product's manual",
        ("legend > legend.svg", "legend my-board.toml > legend.svg"),
        (_option("file", "FILE", "the config, as for check", nargs="?"),),
    ),
    "scan": Verb(
        "commands.scan.scan", "list lines, buses and sensors as a config spells them", ("scan",)
    ),
    "test": Verb(
        "commands.wiring_test.test",
        "light each output in turn, to check the wiring",
        ("test", "test meter --each 2s", "--json test --ask"),
        (
            _option("led", "LED", "an LED or a group (default: all)", nargs="?"),
            _option("--each", "T", "how long each output is lit (default 700ms)", default="700ms"),
            ("--ask", {"action": "store_true", "help": "ask whether each output is lit"}),
        ),
    ),
    "trace": Verb(
        "commands.trace.trace",
        "print each transfer and pulse train as it is sent",
        ("trace", "--json trace panel"),
        (_option("chip", "CHIP", "its name in the config (default: all)", nargs="?"),),
    ),
    "report": Verb(
        "commands.report.report",
        "print versions, config, devices, health and faults, for a bug report",
        ("report", "--json report"),
        (_option("file", "FILE", "the config, as for check (default: the daemon's)", nargs="?"),),
    ),
    "watch": Verb(
        "watch.command.watch",
        "show the LEDs as they light, with scenes, chips, holds and faults",
        ("watch",),
    ),
    "pretend": Verb(
        "commands.scene.pretend",
        "make a fact hold for the scenes of a simulated board",
        ("pretend link eth0", "pretend not link eth0", "pretend battery BAT0 12%"),
        (_option("fact", "FACT", "as in a condition, or such as: time 23:00", nargs="+"),),
    ),
    "demo": Verb(
        "demo.command.demo",
        "take a tour of a simulated board, or run a command against it",
        ("demo", "demo -- bash", "demo --config my-board.toml -- catledctl watch"),
        (_option("--config", "FILE", "simulate this config, and not the demo's board"),),
        takes_command=True,
    ),
}
