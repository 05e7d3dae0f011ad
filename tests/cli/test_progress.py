"""A long command shows that it is at work, whatever it is doing."""

import io
import os
import subprocess
import sys
import threading
from contextlib import suppress

import pytest

from xlcheb.cli.progress import at_work

CHAIN = "type,spot,strike,expiry,vol,rate\nput,100,100,1,0.25,0.03\n"


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.lines = threading.Semaphore(0)

    def isatty(self):
        return True

    def write(self, text):
        if "Loading" in text:
            self.lines.release()
        return super().write(text)


def test_the_line_is_redrawn_while_nothing_is_counted(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with at_work("Loading"):
        assert terminal.lines.acquire(blocking=False)
        assert terminal.lines.acquire(timeout=60)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such terminal")
def test_on_a_terminal_the_line_comes_before_numpy_and_leaves_the_rows_whole(tmp_path):
    import termios

    (file := tmp_path / "chain.csv").write_text(CHAIN)
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [sys.executable, "-X", "importtime", "-m", "xlcheb", "price", str(file)]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs) as process, open(ours, "rb", 0) as screen:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # Linux ends a terminal's output with an error
            while more := screen.read(2**16):
                shown += more
    assert process.returncode == 0
    assert shown.index(b"Reading") < shown.index(b"numpy")
    assert shown.rindex(b"Pricing") < shown.index(b"\rtype,spot") < shown.index(b"\nput,100,100,1")
