"""Puts the zip together."""

import shutil
import tempfile
import tomllib
import zipfile
from functools import partial
from pathlib import Path

from packaging.requirements import Requirement

from packing import conda, licences, runtime, wheels
from xlcheb_setup import sums

_TEST_LIBRARIES = ("pytest", "hypothesis", "QuantLib")
_LITTER = shutil.ignore_patterns("__pycache__", "~$*")


def build_zip(root: Path, target: Path | None, test_wheels: Path | None) -> None:
    """Packs the checkout at `root`. The tests' libraries, if asked for, go outside the zip."""
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    target = target or root / "dist" / f"xlcheb-{project['version']}-windows.zip"
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="xlcheb-zip-") as name:
        scratch, contents = Path(name), Path(name, "contents")

        print(f"== Fetching Python {runtime.PYTHON} for Windows", flush=True)
        packages = runtime.lay_out(conda.fetch_python(scratch / "conda"), contents / "python")
        python_version = next(package.version for package in packages if package.name == "python")

        print("== Building xlcheb's wheel, and fetching its libraries for Windows", flush=True)
        own = wheels.build_wheel(_copy_source(root, scratch / "source"), scratch)
        fetch = partial(wheels.download, scratch=scratch)
        needed = list(wheels.closure(["xlcheb"], [own], fetch, python_version).values())
        shipped = [*needed, runtime.bundled_pip(packages)]
        _copy_into(contents / "wheels", shipped)
        if test_wheels:
            extra = project["optional-dependencies"]["test"]
            wanted = [text for text in extra if Requirement(text).name in _TEST_LIBRARIES]
            found = wheels.closure(wanted, needed, fetch, python_version).values()
            _copy_into(test_wheels, [wheel for wheel in found if wheel not in needed])

        print("== Packing", flush=True)
        entries = [licences.of_conda_package(package) for package in packages]
        entries += [licences.of_wheel(wheel) for wheel in shipped if wheel != own]
        licences.write_licences(entries, contents / "licences")
        add_project_files(root, contents)
        sums.write_sums(contents)
        _write_zip(contents, target)
    print(f"Built {target}, {target.stat().st_size / 1e6:.0f} MB. Its SHA-256 is {sums.digest(target)}")


def add_project_files(root: Path, contents: Path) -> None:
    installer = root / "installer"
    # Python finds it there in isolated mode, and the installed copy can remove itself.
    site = contents / "python" / "Lib" / "site-packages"
    shutil.copytree(installer / "xlcheb_setup", site / "xlcheb_setup", ignore=_LITTER)
    _copy_into(contents, [installer / "batch" / "install.cmd", root / "README.md", root / "CONTRIBUTING.md"])
    # Out of sight, so that there is one thing to double-click in the zip.
    commands = [file for file in (installer / "batch").glob("*.cmd") if file.name != "install.cmd"]
    _copy_into(site / "xlcheb_setup" / "commands", commands)
    _copy_into(contents / "workbooks", list((root / "workbooks").glob("[!~]*.xlsx")))
    shutil.copytree(root / "docs", contents / "docs", ignore=shutil.ignore_patterns("*.py", "__pycache__"))


def _copy_source(root: Path, folder: Path) -> Path:
    """setuptools leaves a build folder where it runs, and would pack stale files from it the next time."""
    shutil.copytree(root / "xlcheb", folder / "xlcheb", ignore=_LITTER)
    _copy_into(folder, [root / "pyproject.toml", root / "README.md"])
    return folder


def _copy_into(folder: Path, files: list[Path]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        shutil.copy(file, folder)


def _write_zip(contents: Path, target: Path) -> None:
    """There is no folder at the top, since Windows' Extract All makes one."""
    unfinished = target.with_name(f"{target.name}.part")
    try:
        with zipfile.ZipFile(unfinished, "w", strict_timestamps=False) as archive:
            for file in sorted(filter(Path.is_file, contents.rglob("*"))):
                method = zipfile.ZIP_STORED if file.suffix == ".whl" else zipfile.ZIP_DEFLATED
                archive.write(file, file.relative_to(contents), method)
        unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)
