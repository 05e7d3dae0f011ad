"""Installs, upgrades and removes xlcheb from the offline zip, with the standard library alone."""


class SetupError(Exception):
    """A failure whose message tells the user what to do."""
