"""Closed forms, where they are exact."""
