import signal

import pytest
from hypothesis import HealthCheck, settings

from support.buses import FLAVOURS, build_journal_shim
from support.daemon import Lab
from support.rig import Rig

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A background job and nohup ignore these, and so would each program that a test sends them to.
# A handler that does nothing is not inherited.
for number in (signal.SIGINT, signal.SIGHUP, signal.SIGQUIT):
    if signal.getsignal(number) is signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped:
        report.outcome, report.longrepr = "failed", f"a skipped test fails: {report.longrepr}"
    lab = getattr(item, "funcargs", {}).get("lab")
    if report.failed and lab and report.when != "teardown":
        report.sections += [("catledd", daemon.log()) for daemon in lab.daemons]
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    report = yield
    if report.skipped:
        report.outcome, report.longrepr = "failed", f"a skipped module fails: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def journal_shim(tmp_path_factory):
    return build_journal_shim(tmp_path_factory.mktemp("shim"))


@pytest.fixture
def flavour():
    return FLAVOURS["dbus-next"]


@pytest.fixture
def lab(flavour, journal_shim):
    """A private bus, on which to start real daemons."""
    with Lab(flavour, journal_shim) as lab:
        yield lab


@pytest.fixture
def daemon(lab):
    return lab.start()


@pytest.fixture
def rig(tmp_path):
    """Makes the daemon's core, on a simulated board and a fake clock."""
    rigs = []

    def make(config, **options):
        rigs.append(Rig(tmp_path / str(len(rigs)), config, **options))
        return rigs[-1]

    yield make
    for each in rigs:
        each.close()
