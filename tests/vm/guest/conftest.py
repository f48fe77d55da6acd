import os

import pytest

pytest.register_assert_rewrite("board", "system")

import package  # noqa: E402
from board import Board  # noqa: E402
from service import Service  # noqa: E402
from system import Journal  # noqa: E402

FIGURES = pytest.StashKey()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    share, shares = map(int, os.environ.get("SHARE", "0/1").split("/"))
    items[:] = items[share::shares]


@pytest.fixture
def board():
    board = Board()
    yield board
    board.catch_up()
    assert [violation for chip in board.chips for violation in chip.violations] == []


@pytest.fixture
def service(board):
    """Installed and stopped. It is stopped again afterwards, before the board is judged."""
    service = Service()
    if not package.is_installed():
        package.install()
        service.clear()
    yield service
    if package.is_installed():
        service.clear()
    service.connection.close()


@pytest.fixture(autouse=True)
def journal():
    return Journal()


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    report = (yield).get_result()
    if report.skipped:
        report.outcome = "failed"
    if report.failed and "journal" in item.funcargs:
        report.sections.append(("journal", item.funcargs["journal"].text("--lines=60")))


@pytest.fixture
def record_figure(request):
    """For what a test measured. It is printed at the end of the run."""
    return request.config.stash.setdefault(FIGURES, []).append


def pytest_terminal_summary(terminalreporter, config):
    if figures := config.stash.get(FIGURES, []):
        terminalreporter.section("measured")
        terminalreporter.line("\n".join(figures))
