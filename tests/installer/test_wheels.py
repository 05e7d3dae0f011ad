"""The zip's wheels are those that Windows needs, whatever the host is."""

import pytest
from packaging.requirements import Requirement

from packing.wheels import closure


@pytest.fixture
def resolve(wheel):
    """The closure over a made-up index, which serves the newest version that fits, as pip does."""

    def run(roots, index, at_hand=()):
        def fetch(requirements):
            for need in map(Requirement, requirements):
                versions = [key.split()[1] for key in index if key.split()[0] == need.name]
                version = max(need.specifier.filter(versions))
                fields = (f"Requires-Dist: {text}" for text in index[f"{need.name} {version}"])
                yield wheel(need.name.replace("-", "_"), version, *fields)

        found = closure(roots, list(at_hand), fetch, "3.11.9")
        return {f"{name} {path.name.split('-')[1]}" for name, path in found.items()}

    return run


def test_markers_are_those_of_windows(resolve):
    needs = [
        'appscript; platform_system == "Darwin"',
        'pywin32; platform_system == "Windows"',
        'Color_Ama; sys_platform == "win32" and os_name == "nt" and platform_machine == "AMD64"',
        'uvloop; sys_platform == "linux"',
        'tomli; python_version < "3.11"',
        'newer; python_full_version > "3.11.9"',
        'pandas; extra == "all"',
    ]
    index = {"app 1": ["xlwings"], "xlwings 1": needs, "pywin32 1": [], "color-ama 1": []}
    assert resolve(["app"], index) == set(index)


def test_an_extra_that_is_asked_for_is_followed_and_a_cycle_ends(resolve):
    index = {"app 1": ["lib", "lib[fast]"], "lib 1": ['quick; extra == "fast"'], "quick 1": ["lib"]}
    assert resolve(["app"], index) == set(index)


def test_a_later_wheel_narrows_an_earlier_choice_and_what_only_that_needed_goes(resolve):
    index = {"app 1": ["numpy", "numba"], "numba 1": ["numpy<3"], "numpy 3": ["blas"], "numpy 2": []}
    assert resolve(["app"], index | {"blas 1": []}) == {"app 1", "numba 1", "numpy 2"}


def test_a_wheel_at_hand_is_not_fetched(resolve, wheel):
    own = wheel("app", "7", "Requires-Dist: lib")
    assert resolve(["app"], {"lib 1": []}, [own, wheel("unused", "1")]) == {"app 7", "lib 1"}


def test_a_fetch_that_never_fits_stops_the_build(wheel):
    with pytest.raises(SystemExit, match=r"lib>1.*pyproject\.toml"):
        closure(["lib>1"], [], lambda _: [wheel("lib", "1")], "3.11.9")
