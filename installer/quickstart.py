"""From a bare Python to a working xlcheb, in a private environment in this checkout's .venv folder.

    python installer/quickstart.py         install, price an example chain and build the add-in;
                                           with Excel for Windows, set it up there and open the example
    python installer/quickstart.py test    install what the tests need and run them
    python installer/quickstart.py check   only say whether this Python will do

Further arguments after "test" go to pytest.
"""

# Standard library only, in syntax that an old Python can read far enough to be told that it is old.
import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
WINDOWS = sys.platform == "win32"
PROGRAMS = ENVIRONMENT / ("Scripts" if WINDOWS else "bin")
PYTHON = PROGRAMS / ("python.exe" if WINDOWS else "python")
XLCHEB = PROGRAMS / ("xlcheb.exe" if WINDOWS else "xlcheb")
OLDEST_PYTHON = (3, 11)


def main(arguments: "list[str]") -> None:
    if arguments[:1] not in ([], ["test"], ["check"]):
        print(__doc__)
        sys.exit(0 if arguments[0] in ("-h", "--help") else 2)
    check_python()
    if arguments[:1] == ["check"]:
        print("This Python will do.")
    elif arguments:
        install(".[test]")
        step("Running the tests", PYTHON, "-m", "pytest", "-q", "-n", "2", *arguments[1:])
    else:
        install(".")
        demonstrate()


def check_python() -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"xlcheb needs Python 3.11 or newer, and this is {sys.version.split()[0]}. See python.org.")
    # numba has no 32-bit build.
    if sys.maxsize < 2**32:
        sys.exit("xlcheb needs a 64-bit Python, for a 32-bit Excel too. See python.org.")
    # Windows would keep the add-in and its registry entry in a copy that only this Python sees.
    if "windowsapps" in sys.base_prefix.lower() and has_excel():
        sys.exit("Excel cannot see what the Microsoft Store's Python installs. Use one from python.org.")


def install(requirement: str) -> None:
    if not environment_works():
        step(
            f"Making a private environment in {ENVIRONMENT}",
            *(sys.executable, "-m", "venv", ENVIRONMENT),
            remedy="On Debian and Ubuntu, install python3-venv. Otherwise delete that folder and retry.",
        )
    # Editable, so that the kernels compiled below are the ones that the tests and the add-in load.
    step(
        "Installing xlcheb and its libraries",
        *(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", requirement),
        remedy="Check the network or pip's proxy settings, and close Excel if it uses the add-in.",
    )
    warm_up = "from xlcheb.functions.warmup import compile_kernels; compile_kernels()"
    step("Compiling the pricing kernels", PYTHON, "-c", warm_up)


def environment_works() -> bool:
    """An interrupted run leaves an environment without pip, and an upgrade one without its Python."""
    try:
        return subprocess.run([PYTHON, "-c", "import pip"], capture_output=True).returncode == 0
    except OSError:
        return False


def demonstrate() -> None:
    step("Pricing an example chain", XLCHEB, "price", ROOT / "installer" / "example_chain.csv")
    spare = ROOT / "xlcheb.xlam"
    if has_excel():
        step("Setting the add-in up in Excel", XLCHEB, "install")
        remove_spare_addin(spare)
        print(f"\nExcel runs xlcheb from {ROOT}, so leave that folder where it is.")
        open_example(ROOT / "workbooks" / "pricer.xlsx")
    else:
        step("Building the add-in", XLCHEB, "addin", "-o", spare)
        print(f"\nThere is no Excel for Windows here, so the add-in is not set up. Next: {XLCHEB} --help")


def remove_spare_addin(path: Path) -> None:
    """Excel cannot open two files of one name, so an earlier run's copy would clash with the real one."""
    if not zipfile.is_zipfile(path):
        return
    try:
        with zipfile.ZipFile(path) as package:
            ours = b"<dc:title>xlcheb</dc:title>" in package.read("docProps/core.xml")
        if ours:
            path.unlink()
            path.with_suffix(".intellisense.xml").unlink(missing_ok=True)
    except (KeyError, zipfile.BadZipFile):
        pass
    except OSError as error:
        print(f"{path} is a spare copy that cannot be deleted ({error.strerror}). Delete it by hand.")


def open_example(workbook: Path) -> None:
    print(f"Opening {workbook}.")
    try:
        os.startfile(workbook)  # type: ignore[attr-defined,unused-ignore]
    except OSError as error:
        print(f"Windows could not open it ({error.strerror}). xlcheb is installed: open it from Excel.")


def has_excel() -> bool:
    if sys.platform != "win32":
        return False
    import winreg

    try:
        winreg.OpenKey(winreg.HKEY_CLASSES_ROOT, r"Excel.Application\CLSID").Close()
    except OSError:
        return False
    return True


def step(title: str, *command: object, remedy: str = "") -> None:
    print(f"\n== {title}", flush=True)
    if subprocess.run([str(word) for word in command], cwd=ROOT).returncode != 0:
        sys.exit(f"{title} failed; the cause is above. {remedy}".strip())


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command again to go on.")
