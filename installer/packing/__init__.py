"""Builds the offline zip. `bundle.py` is the command, and fetches the tools that this imports."""
