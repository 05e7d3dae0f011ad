"""Runs a command under Wine, with its output through a pipe.

Python does not start under Wine 8 if its output is a Unix file. The pipe is read only until the program ends,
because Wine's explorer.exe may inherit it and keep it open.
"""

import os
import select
import subprocess
import sys


def relay(command: list[str]) -> int:
    reader, writer = os.pipe()
    program = subprocess.Popen(["wine", *command], stdin=subprocess.DEVNULL, stdout=writer, stderr=writer)
    while True:
        ended = program.poll() is not None
        if select.select([reader], [], [], 0 if ended else 0.1)[0]:
            sys.stdout.buffer.write(os.read(reader, 65536))
            sys.stdout.flush()
        elif ended:
            return program.returncode


if __name__ == "__main__":
    sys.exit(relay(sys.argv[1:]))
