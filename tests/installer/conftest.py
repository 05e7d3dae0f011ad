"""The installer's packages are not installed, so the tests find them as bundle.py does."""

import sys
import zipfile
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[2] / "installer"))


@pytest.fixture
def wheel(tmp_path):
    """Makes a wheel from a name, a version, further lines of metadata and further files."""

    def make(name, version, *fields, files=None):
        path = tmp_path / f"{name}-{version}-py3-none-any.whl"
        lines = [f"Name: {name}", f"Version: {version}", *fields]
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(f"{name}-{version}.dist-info/METADATA", "\n".join(lines))
            for member, text in (files or {}).items():
                archive.writestr(member, text)
        return path

    return make
