"""The commands that set xlcheb up and check it. Imports wait until they run, so that --help is instant."""

import sys
from pathlib import Path

import click

from xlcheb.addin import windows
from xlcheb.addin.windows import Machine
from xlcheb.errors import InputError

_FILE = click.Path(dir_okay=False, path_type=Path)
_BLOCKED = 3  # The exit code if all is installed, and only a security setting stands in the way.


@click.command()
@click.option("-o", "--output", type=_FILE, default="xlcheb.xlam", show_default=True, help="File to write.")
@click.option(
    "--python",
    metavar="PATH",
    default=sys.executable,
    help="The python.exe that the add-in starts, if it is for another PC.  [default: this Python]",
)
@click.option(
    "--example",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also write the example workbooks and the self-test to this folder.",
)
def addin(output: Path, python: str, example: Path | None) -> None:
    """Build the Excel add-in, on any system."""
    from xlcheb.addin.build import build_addin

    build_addin(output, python)
    click.echo(f"Built {output.resolve()}, which starts {python}")
    if example is not None:
        from xlcheb.workbooks.examples.shelf import write_all

        for path in write_all(example):
            click.echo(f"Built {path.resolve()}")


@click.command()
def install() -> None:
    """Set up the add-in in Excel for Windows, for this user, and check it as doctor does."""
    from xlcheb.addin.install import install_addin

    machine = windows.this_machine()
    target = install_addin(machine)
    click.echo("Compiling the pricing kernels if need be, and pricing an option in each model...")
    if failed := _failed_checks(machine):
        click.echo(f"Installed {target}, but it will not work until each FAIL above is mended.")
        sys.exit(_BLOCKED if failed == ["Trust"] else 1)
    click.echo(f"Installed {target}. Start Excel and type =DC_PRICE(DC_BS(25%, 4%), 100, 100, 1)")


@click.command()
def uninstall() -> None:
    """Remove the add-in from Excel for Windows, for this user."""
    from xlcheb.addin.install import uninstall_addin
    from xlcheb.addin.log import command_line

    removed = uninstall_addin(windows.this_machine())
    click.echo("Removed the add-in from Excel." if removed else "The add-in was not installed.")
    click.echo(
        f"Your workbooks and reports stay, and so does the cache. To empty it: {command_line('cache clear')}"
    )


@click.command()
def doctor() -> None:
    """Check the installation, and name the remedy of each fault.

    Kernels that are not compiled yet are compiled first, which takes a minute or two. Exits with 1 if a
    check fails.
    """
    try:
        machine = windows.this_machine()
    except InputError:
        machine = None
        click.echo("Excel's checks are left out: the add-in runs on Windows only.")
    sys.exit(1 if _failed_checks(machine) else 0)


def _failed_checks(machine: Machine | None) -> list[str]:
    try:
        from xlcheb.addin.doctor import examine
    except Exception as error:  # A broken library may raise anything.
        click.echo(f"FAIL  Python: {error!r}. Close Excel and double-click xlcheb's install.cmd again.")
        return ["Python"]

    failed = []
    for finding in examine(machine):
        click.echo(f"{'ok  ' if finding.passed else 'FAIL'}  {finding.subject}: {finding.text}")
        if not finding.passed:
            failed.append(finding.subject)
    return failed
