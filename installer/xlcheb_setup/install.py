"""What the zip's install.cmd does. Its one optional argument is the folder to install into.

It exits with 1 if nothing was installed, and otherwise with the code of `xlcheb install`.
"""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

from . import SetupError, destination, record, sums, swap
from .addin import restored_on_failure
from .examples import place_examples

# Exit codes of `xlcheb install`: all is well; Excel is open or has never run; a security rule blocks it.
READY, EXCEL_NOT_READY, BLOCKED = 0, 2, 3
_COMMANDS = "python/Lib/site-packages/xlcheb_setup/commands"


def main(arguments: list[str]) -> int:
    if len(arguments) > 1 or any(word.startswith(("-", "/?")) for word in arguments):
        print("Usage: install.cmd [FOLDER]\nPut a folder with spaces in double quotes.")
        return 1
    try:
        # Windows turns a backslash before the closing quote into a quote.
        given = arguments[0].rstrip('"') if arguments else Path(os.environ["LOCALAPPDATA"], "Programs/xlcheb")
        folder, source = Path(os.path.abspath(given)), Path(sys.prefix).parent
        destination.check_path(folder, source, "mbcs")
        code = install(source, folder, Path(os.environ["APPDATA"], "Microsoft/AddIns/xlcheb.xlam"))
    except (SetupError, OSError, KeyboardInterrupt) as error:
        print(f"\nxlcheb was not installed. {str(error) or 'The installer was interrupted.'}")
        return 1
    if code == EXCEL_NOT_READY:
        print("\nThe files are installed, but the add-in is not. Do as the message above says about Excel,")
        print(f"and then double-click {folder / 'finish.cmd'}")
    elif code == BLOCKED:
        print(f"\nxlcheb is installed in {folder}. It will work once the setting above is changed.")
    else:
        print(f"\nxlcheb is installed in {folder}. You can delete the zip and what you extracted from it.")
        _open_in_excel(folder / "workbooks" / "pricer.xlsx")
    return code


def install(source: Path, folder: Path, addin: Path) -> int:
    """Installs or upgrades from the extracted zip. Returns the code of setting `addin` up."""
    earlier = destination.claim(folder)
    with destination.locked(folder):
        destination.refuse_if_in_use(folder)
        swap.recover(folder)
        _step(1, "Checking the zip's files")
        names = sums.checked_files(source)
        wheels = [source / name for name in names if name.startswith("wheels/")]
        version = _wheel("xlcheb", wheels).name.split("-")[1]
        if earlier.version:
            print(f"xlcheb {version} will replace {earlier.version}, which comes back if anything fails.")
        uninstall = partial(run_python, folder, "-m", "xlcheb", "uninstall")
        with swap.replacing(folder), restored_on_failure(addin, uninstall):
            _step(2, f"Copying Python to {folder}")
            _copy_program(source, names, folder)
            _step(3, f"Installing xlcheb {version} and its libraries")
            _install_wheels(wheels, folder)
            _step(4, "Compiling the kernels and setting the add-in up, which takes a few minutes")
            code = _set_addin_up(folder)
            # The old add-in would go on loading, and would call a program that it was not built for.
            if code == EXCEL_NOT_READY and earlier.version and addin.exists():
                raise SetupError("Do as the message above says about Excel, then run install.cmd again.")
            examples = [source / name for name in names if name.startswith("workbooks/")]
            shipped = place_examples(examples, folder / "workbooks", earlier.workbooks)
        record.write_record(folder, record.Record(version, shipped))
    return code


def run_python(folder: Path, *arguments: object) -> int:
    # Even an isolated pip reads the PC's own pip.ini, unless it is pointed at the null device.
    environment = os.environ | {"PIP_CONFIG_FILE": os.devnull}
    command = [folder / "python" / "python.exe", "-I", *arguments]
    return subprocess.call([str(word) for word in command], cwd=folder, env=environment)


def _copy_program(source: Path, names: list[str], folder: Path) -> None:
    places = {name: name for name in names if name.split("/")[0] in swap.PROGRAM}
    places |= {name: f"{_COMMANDS}/{name}" for name in swap.COMMANDS}
    for target, origin in places.items():
        (folder / target).parent.mkdir(parents=True, exist_ok=True)
        # Only the contents are copied. A read-only flag from a share would hinder the next upgrade.
        shutil.copyfile(source / origin, folder / target)


def _install_wheels(wheels: list[Path], folder: Path) -> None:
    pip = _wheel("pip", wheels)
    offline = ("--isolated", "--no-index", "--no-cache-dir", "--disable-pip-version-check")
    # Python compiles the few modules that are used as it imports them, which is quicker than compiling all.
    options = ("--no-compile", "--no-warn-script-location")
    others = [wheel for wheel in wheels if wheel != pip]
    if run_python(folder, pip / "pip", "install", *offline, *options, *others) != 0:
        raise SetupError(
            f"pip failed; the cause is above. Check that the disk has room, and that programs in {folder} "
            r"may run: docs\it.md tells IT what to allow."
        )


def _set_addin_up(folder: Path) -> int:
    code = run_python(folder, "-m", "xlcheb", "install")
    if code not in (READY, EXCEL_NOT_READY, BLOCKED):
        raise SetupError(f"Its check gave code {code}, so all is as it was. Mend the fault above, and retry.")
    return code


def _wheel(name: str, wheels: list[Path]) -> Path:
    return next(wheel for wheel in wheels if wheel.name.startswith(f"{name}-"))


def _open_in_excel(workbook: Path) -> None:
    print(f"Start with the example {workbook}")
    if sys.platform == "win32":
        import winreg

        # Without Excel, Windows would ask which program to use.
        with suppress(OSError):
            winreg.OpenKey(winreg.HKEY_CLASSES_ROOT, r"Excel.Application\CLSID").Close()
            os.startfile(workbook)


def _step(number: int, title: str) -> None:
    print(f"\n== {number} of 4: {title}", flush=True)


if __name__ == "__main__":
    # A log file has a narrow code page, and a message may have to name a path that is outside it.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    sys.exit(main(sys.argv[1:]))
