"""Builds the zip that installs xlcheb on a Windows PC with no Python and no network.

It runs on any system with Python 3.11 or newer, and fetches from conda-forge and from pip's index.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# py-rattler reads conda's channels, and changes its interface between minor versions.
TOOLS = ("py-rattler>=0.28,<0.29", "packaging>=24")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="the default is dist/xlcheb-VERSION-windows.zip"
    )
    parser.add_argument(
        "--test-wheels", type=Path, metavar="FOLDER", help="also put the tests' libraries for Windows there"
    )
    parser.add_argument("--has-tools", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.has_tools:
        from packing.build import build_zip

        build_zip(ROOT, arguments.output, arguments.test_wheels)
    else:
        sys.exit(run_again_with_tools())


def run_again_with_tools() -> int:
    """The tools go into a temporary environment, so that this Python stays as it was."""
    from quickstart import OLDEST_PYTHON

    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"This needs Python 3.11 or newer, and this is {sys.version.split()[0]}. See python.org.")
    print("== Fetching the tools", flush=True)
    with tempfile.TemporaryDirectory(prefix="xlcheb-tools-") as folder:
        python = Path(folder, "Scripts/python.exe" if sys.platform == "win32" else "bin/python")
        if subprocess.call([sys.executable, "-m", "venv", folder]):
            sys.exit(f"No environment could be made in {folder}. On Debian and Ubuntu, install python3-venv.")
        if subprocess.call([python, "-m", "pip", "install", "-qq", "--disable-pip-version-check", *TOOLS]):
            sys.exit(f"pip could not fetch {' and '.join(TOOLS)}. Check the network or pip's proxy settings.")
        return subprocess.call([python, __file__, "--has-tools", *sys.argv[1:]])


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Interrupted. No zip was written.")
