"""The version of the recipe for each kind of entry.

Raise a kind's version with any change that alters the numbers stored under the same key. Its old entries are
then never read again, and are dropped as the folder fills. `tests/cache/test_recipes.py` has a sample of each
kind, and fails if the sample changes while the version does not.
"""

VERSIONS = {
    "patch": 2,
    "lognormal": 3,
    "piecewise": 1,
    "general": 1,
    "moments": 1,
    "joint": 1,
    "normal-panels": 0,
    "bessel-panels": 0,
    "heston": 2,
    "heston-stage": 1,
}


def versioned(kind: str, key: tuple) -> tuple:
    """The key under which an entry is stored. Version 0 is left out, as it is in the keys of release 0.1."""
    if kind not in VERSIONS:
        raise ValueError(f"kind must be in {__name__}.VERSIONS, got {kind!r}; add it with version 1")
    return (VERSIONS[kind], *key) if VERSIONS[kind] else key
