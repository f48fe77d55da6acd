"""Scenes on a rig, as a caller on the bus has them."""

from .rig import ALICE


def scene(board, name):
    return board.scene(name)


def start(board, *names):
    for name in names:
        board.do(scene(board, name).start)


def stop(board, *names):
    for name in names:
        board.do(scene(board, name).stop)


def keep(board, name, caller=ALICE):
    return board.do(scene(board, name).hold, caller)


def pretend(board, *facts):
    for fact in facts:
        board.do(board.manager.pretend, fact)
