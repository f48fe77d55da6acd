"""This module gets and sets the calling thread's scheduling policy, on glibc and on musl.

POSIX's sched_* calls are about a whole process, which Linux cannot do, so musl answers them with
ENOSYS. Its pthread_* calls make the same system calls that glibc's sched_* make.
"""

import errno
import os
import threading
from ctypes import byref, c_int, c_ulong, pythonapi


def policy() -> int:
    try:
        return os.sched_getscheduler(0)
    except OSError as error:
        if error.errno != errno.ENOSYS:
            raise
    found = c_int()
    _call_for_this_thread("pthread_getschedparam", byref(found), priority=0)
    return found.value


def set_policy(policy: int, priority: int = 0) -> bool:
    """Set the calling thread's policy, and return whether that was allowed."""
    try:
        try:
            os.sched_setscheduler(0, policy, os.sched_param(priority))
        except OSError as error:
            if error.errno != errno.ENOSYS:
                raise
            _call_for_this_thread("pthread_setschedparam", policy, priority)
    except OSError:
        return False
    return True


def _call_for_this_thread(function: str, policy: object, priority: int) -> None:
    parameters = (c_int * 16)(priority)  # musl's struct sched_param has spare fields
    call = getattr(pythonapi, function)  # pythonapi reaches libc too, and keeps the GIL
    if code := call(c_ulong(threading.get_ident()), policy, parameters):
        raise OSError(code, os.strerror(code))
