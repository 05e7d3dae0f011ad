"""`xlcheb cache`: what the disk cache holds, and emptying it."""

import click


@click.group(invoke_without_command=True)
@click.pass_context
def cache(context: click.Context) -> None:
    """Show or clear the disk cache.

    Without a command, shows its folder and size. The variable XLCHEB_CACHE moves it.
    """
    if context.invoked_subcommand is None:
        _summarise()


@cache.command("list")
def list_entries() -> None:
    """List the entries, the most recently used first."""
    from xlcheb.cache import entries

    for entry in sorted(entries(), key=lambda entry: entry.used, reverse=True):
        used = entry.used.astimezone()
        click.echo(f"{used:%Y-%m-%d %H:%M}  {_size(entry.size):>9}  {entry.kind:<13}  {entry.path.name}")
    _summarise()


@cache.command("clear")
def clear_entries() -> None:
    """Remove the entries. They are computed again when needed."""
    from xlcheb.cache import clear, folder

    click.echo(f"Removed {_count(clear())} from {folder()}")


def _summarise() -> None:
    from xlcheb.cache import entries, folder

    sizes = [entry.size for entry in entries()]
    click.echo(f"{_count(len(sizes))}, {_size(sum(sizes))}, in {folder()}")


def _count(number: int) -> str:
    return f"{number:,} {'entry' if number == 1 else 'entries'}"


def _size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e6 else f"{size / 1e3:.1f} kB"
