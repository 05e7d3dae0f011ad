"""Fetches Windows' Python from conda-forge, which serves it as plain archives that any system can unpack."""

import asyncio
import sys
from pathlib import Path

from packing.runtime import PYTHON, Package

# Tk is large, and nothing here opens a window. Python reads neither of the others on Windows.
_UNUSED = {"tk", "tzdata", "ca-certificates"}


def fetch_python(folder: Path) -> list[Package]:
    """Python and the libraries that it links to, each unpacked in a folder of its own under `folder`."""
    try:
        return asyncio.run(_fetch(folder))
    except Exception as error:  # py-rattler's errors have no base class of their own.
        sys.exit(f"Python {PYTHON} could not be fetched from conda-forge: {error}\nCheck the network.")


async def _fetch(folder: Path) -> list[Package]:
    import rattler
    from rattler.package_streaming import download_and_extract

    windows = rattler.GenericVirtualPackage(
        rattler.PackageName("__win"), rattler.Version("10"), rattler.BuildString("0")
    )
    records = await rattler.solve(
        ["conda-forge"],
        # numba needs the C++ and OpenMP runtimes, which a bare PC lacks.
        [f"python {PYTHON}.* *_cpython", "vc14_runtime", "vcomp14"],
        gateway=rattler.Gateway(cache_dir=folder / ".index"),
        platforms=["win-64", "noarch"],
        virtual_packages=[windows],
    )
    packages = []
    for record in records:
        name = record.name.normalized
        if name not in _UNUSED:
            await download_and_extract(rattler.Client(), record.url, folder / name, record.sha256)
            packages.append(Package(name, str(record.version), record.license or "", folder / name))
    return packages
