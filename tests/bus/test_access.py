"""Who may do what on the system bus, which here is a private one."""

import os

import pytest
from dbus_fast import Message, MessageFlag, Variant

from support import until
from support.peer import Refused, request, variants

POLKIT = ("/org/freedesktop/PolicyKit1/Authority", "org.freedesktop.PolicyKit1.Authority")
NOBODY, SUPPLEMENTARY_GID, UNUSED_GID = 65534, 4242, 4244
IS_ROOT = os.getuid() == 0

CHANGES = [
    ("led/keys", "Led.Set", "a{sv}", variants(level=1)),
    ("led/keys", "Led.Step", "d", 0.1),
    ("led/keys", "Toggle"),
    ("led/keys", "Led.Hold", "a{sv}a{sv}", variants(level=1), {}),
    ("led/keys", "Properties.Set", "ssv", "org.catled1.Led", "Brightness", Variant("d", 1)),
    ("", "Properties.Set", "ssv", "org.catled1.Manager", "Dimmer", Variant("d", 1)),
    ("", "Manager.Apply", "a{sa{sv}}", {}),
    ("chip/keys", "Chip.Resync"),
]
ADMINISTRATION = [
    ("", "Manager.Reload"),
    ("", "Manager.StartTrace", "s", ""),
    ("", "Manager.StopTrace"),
    ("/org/freedesktop/LogControl1", "Properties.Set", "ssv", "", "LogLevel", Variant("s", "info")),
    ("chip/keys", "Simulator.GetMilliamps"),
    ("chip/keys", "Simulator.StallNextPulse", "u", 1),
    ("chip/keys", "Simulator.Brownout", "u", 1),
    ("chip/keys", "Simulator.SetPlugged", "b", True),
]


def start(lab, user_in_group):
    gid = (SUPPLEMENTARY_GID if IS_ROOT else os.getgid()) if user_in_group else UNUSED_GID
    environment = {"DBUS_SYSTEM_BUS_ADDRESS": lab.bus.address, "TEST_CATLED_GID": str(gid)}
    return lab.start(arguments=["--bus", "system"], **environment)


def user(lab):
    """A connection of someone who is not root."""
    if not IS_ROOT:
        return lab.peer()
    groups = os.getgroups()
    os.setgroups([SUPPLEMENTARY_GID])
    os.seteuid(NOBODY)
    try:
        return lab.peer(NOBODY)
    finally:
        os.seteuid(0)
        os.setgroups(groups)


def outcomes(peer, calls):
    replies = peer.pipeline(*(request(*call) for call in calls))
    return {(reply.error_name or "allowed").rpartition(".")[2] for reply in replies}


class Polkit:
    def __init__(self, lab):
        self.peer = lab.peer()
        self.peer.on_call = self._check
        self.peer.call_bus("RequestName", "su", "org.freedesktop.PolicyKit1", 0)
        self.allows = True
        self.slow = False
        self.asked = []

    def _check(self, call):
        self.asked.append(call)
        return self.slow or self.answer(call)

    def answer(self, call):
        if self.allows is None:
            return Message.new_error(call, "org.freedesktop.PolicyKit1.Error.Failed", "broken")
        return Message.new_method_return(call, "(bba{ss})", [(self.allows, False, {})])

    def change(self, allows):
        self.allows = allows
        self.peer.send(Message.new_signal(*POLKIT, "Changed"))
        self.peer.call("", "Peer.Ping")  # by now the daemon has heard it


def test_with_no_polkit_a_stranger_only_reads(lab):
    daemon, stranger = start(lab, user_in_group=False), user(lab)
    assert outcomes(stranger, CHANGES + ADMINISTRATION) == {"AccessDenied"}
    assert stranger.properties("led/keys")["Level"] == 0
    reads = [("", "Manager.ListHolds"), ("", "Manager.ListFaults"), ("", "GetManagedObjects")]
    assert outcomes(stranger, reads) == {"allowed"}
    assert outcomes(daemon.peer, CHANGES + ADMINISTRATION) == {
        "allowed" if IS_ROOT else "AccessDenied"
    }


def test_a_strangers_large_calls_are_refused_unparsed(lab):
    """Parsed, each of these would take over 40 MB."""
    daemon, stranger = start(lab, user_in_group=False), user(lab)
    before_mb = daemon.memory_mb()
    large = {"frame": Variant("av", [Variant("y", 0)] * 900_000)}
    assert outcomes(stranger, [("led/keys", "Led.Set", "a{sv}", large)]) == {"AccessDenied"}
    assert outcomes(stranger, [("", "Manager.ListHolds", "a{sv}", large)]) == {"InvalidArgs"}
    assert daemon.memory_mb() < before_mb + 25


def test_the_group_may_do_everything(lab):
    start(lab, user_in_group=True)
    member = user(lab)
    assert outcomes(member, CHANGES + ADMINISTRATION) == {"allowed"}
    assert member.call("", "Manager.ListHolds")[0]["uid"] == (NOBODY if IS_ROOT else os.getuid())


def test_polkit_is_asked_once_and_its_answer_ends_with_the_login(lab):
    polkit = Polkit(lab)
    start(lab, user_in_group=False)
    caller = user(lab)
    assert outcomes(caller, CHANGES) == {"allowed"}
    assert outcomes(caller, ADMINISTRATION) == {"AccessDenied"}
    [check] = polkit.asked
    (kind, subject), action, *_ = check.body
    assert (kind, subject["name"].value, action) == (
        "system-bus-name",
        caller.name,
        "org.catled1.control",
    )
    for allows in (False, None):
        polkit.change(allows)
        with pytest.raises(Refused, match=r"AccessDenied.*group catled"):
            caller.set("keys", level=2)
    polkit.change(True)
    caller.set("keys", level=2)


def test_a_caller_keeps_its_order_and_holds_up_nobody_while_it_is_looked_up(lab):
    polkit = Polkit(lab)
    daemon, caller = start(lab, user_in_group=False), user(lab)
    polkit.slow = True
    calls = []
    for level in range(1, 20):
        calls.append(request("led/keys", "Led.Set", "a{sv}", variants(level=level)))
        calls.append(request("led/keys", "Properties.Get", "ss", "org.catled1.Led", "Level"))
    replies = caller.begin(*calls)
    until(lambda: polkit.asked)
    assert daemon.peer.properties("led/keys")["Level"] == 0
    polkit.peer.send(polkit.answer(polkit.asked[0]))
    assert [reply.body[0].value for reply in replies.result()[1::2]] == list(range(1, 20))


def set_keys(level, **options):
    return request("led/keys", "Led.Set", "a{sv}", variants(level=level), **options)


def test_a_call_may_have_polkit_prompt_which_holds_up_nobody_and_counts_once(lab):
    polkit = Polkit(lab)
    start(lab, user_in_group=False)
    caller, other = user(lab), user(lab)
    polkit.slow = True
    replies = caller.begin(set_keys(7, flags=MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION))
    [prompt] = until(lambda: polkit.asked)
    assert prompt.body[3] == 1  # AllowUserInteraction
    polkit.slow = False
    other.set("keys", level=3)
    assert polkit.asked[1].body[3] == 0
    polkit.peer.send(polkit.answer(prompt))
    assert replies.result()[0].error_name is None
    assert other.properties("led/keys")["Level"] == 7
    polkit.allows = False
    with pytest.raises(Refused, match="AccessDenied"):
        caller.set("keys", level=2)
    with pytest.raises(Refused, match="AccessDenied"):
        caller.exchange(set_keys(2, flags=MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION))
    assert [call.body[3] for call in polkit.asked[2:]] == [0, 1]


def test_a_prompt_is_withdrawn_when_its_caller_leaves(lab):
    polkit = Polkit(lab)
    start(lab, user_in_group=False)
    caller, polkit.slow = user(lab), True
    caller.begin(set_keys(7, flags=MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION))
    until(lambda: polkit.asked)
    caller.close()
    until(lambda: len(polkit.asked) == 2)
    check, cancel = polkit.asked
    assert (cancel.member, cancel.body) == ("CancelCheckAuthorization", [check.body[4]])


def test_a_caller_that_is_gone_before_it_is_known_is_refused_in_the_log(lab):
    daemon = start(lab, user_in_group=True)
    observer = user(lab)
    with daemon.paused():
        for _ in range(20):
            hasty = user(lab)
            hasty.send(set_keys(7))
            hasty.close()
            until(lambda name=hasty.name: not observer.call_bus("NameHasOwner", "s", name))
    assert observer.light("keys") == [0, 0]
    daemon.end()
    *lines, summary = [line for line in daemon.log().splitlines() if "not carried out" in line]
    assert len(lines) == 5
    assert "'Set' on '/org/catled1/led/keys'" in lines[0]
    assert "--print-reply" in lines[0]
    assert "15 more" in summary


def test_a_failure_that_no_reply_tells_of_is_in_the_log(daemon):
    daemon.peer.send(set_keys(99))
    until(lambda: "level" in daemon.log())
    as_dbus_send_does = Message.new_signal("/org/catled1/led/keys", "org.catled1.Led", "Toggle")
    as_dbus_send_does.destination = "org.catled1"
    daemon.peer.send(as_dbus_send_does)
    until(lambda: "it is a signal" in daemon.log())
    assert daemon.peer.light("keys") == [0, 0]


def test_catledctls_advice_on_a_refusal_depends_on_the_verb_and_not_on_the_text(lab):
    stand_in = lab.peer()
    denied = "org.freedesktop.DBus.Error.AccessDenied"
    stand_in.on_call = lambda call: Message.new_error(call, denied, "no")
    stand_in.call_bus("RequestName", "su", "org.catled1", 0)
    assert "join the group" in lab.ctl("set", "keys", "on", status=1).stderr
    advice = lab.ctl("release", "theirs", status=1).stderr
    assert ("sudo" in advice, "group" in advice) == (True, False)
