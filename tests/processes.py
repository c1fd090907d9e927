"""Running the command as a real process."""

import sys
import time
from pathlib import Path

import psutil

TILESAT = str(Path(sys.executable).with_name("tilesat"))


def wait_for(condition, seconds=120):
    """The limit is there to end a hang, not to judge speed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def ended(process):
    """An orphan that has ended stays a zombie until something reaps it."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
