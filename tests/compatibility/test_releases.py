"""What each release offered and stored still works. A release's folder is never edited afterwards."""

import json
import shutil
from pathlib import Path
from unittest.mock import Mock

import pytest

import xlcheb
from tests.addin.simulator import PYTHON, Excel
from tests.addin.test_example import by_cell
from tests.compatibility.interface import interface
from tests.examples import stored
from xlcheb import cache
from xlcheb.addin.build import build_addin
from xlcheb.cache import record
from xlcheb.cache.recipes import VERSIONS

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
# Of the recipes of the entries in its folder.
RELEASED_VERSIONS = {"0.1": {"patch": 1, "moments": 1}, "0.2": {"patch": 2, "moments": 1}}
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def still_callable(old, new):
    """Positions and defaults stay, keywords stay, and whatever is new is optional."""
    in_order = [parameter for parameter in old if not parameter.startswith("*")]
    added = set(new) - set(old)
    kept_order = [parameter for parameter in new if not parameter.startswith("*")][
        : len(in_order)
    ] == in_order
    return kept_order and set(old) <= set(new) and all("=" in parameter for parameter in added)


def test_every_name_and_signature_is_kept(release):
    released, current = json.loads((release / "interface.json").read_text(encoding="ascii")), interface()
    assert set(released) <= set(current)
    assert [name for name, old in released.items() if not still_callable(old, current[name])] == []


@pytest.mark.parametrize("raised", [None, "patch", "moments"])
def test_its_cache_is_read_unless_the_recipe_has_changed(release, raised, tmp_path, monkeypatch):
    folder = shutil.copytree(release / "cache", tmp_path / "cache")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    monkeypatch.setenv("XLCHEB_CACHE", str(folder))
    if raised:
        monkeypatch.setitem(VERSIONS, raised, VERSIONS[raised] + 1)
    released = RELEASED_VERSIONS[release.name]
    changed = {kind for kind, version in released.items() if VERSIONS[kind] != version}
    encode = Mock(wraps=record.encode)
    monkeypatch.setattr(record, "encode", encode)
    cache.forget()
    option = "bs(vol=0.25, rate=0.03)", 100, 100, 1
    try:
        american = xlcheb.price(*option)
        plain = xlcheb.price(*option, exercise=4, settings="scheme=plain, nodes=40")
    finally:
        cache.forget()
    # Another recipe need only agree to the method's accuracy.
    assert american == pytest.approx(8.67485866, abs=2e-5 if "patch" in changed else 1e-7)
    assert plain == pytest.approx(8.59352821, abs=2e-5 if "moments" in changed else 1e-7)
    added = [entry.kind for entry in cache.entries() if entry.path not in before]
    assert set(added) & set(released) == changed
    assert encode.call_count == len(added), "an entry was computed again under its old name"
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize("name", ["pricer", "self-test"])
def test_its_workbooks_recalculate_through_todays_addin(release, name, tmp_path, monkeypatch):
    """The self-test calls every function in column E, and holds the value that it had in column D."""
    build_addin(addin := tmp_path / "xlcheb.xlam", PYTHON)
    path = release / f"{name}.xlsx"
    excel = Excel(addin, monkeypatch, workbook=path)
    values, formulas = stored.values(path), stored.formulas(path)
    if name == "self-test":
        excel.fill(E4=formulas.pop(("Self-test", "E4")))
        steps = {cell: formulas.pop((sheet, cell)) for sheet, cell in list(formulas) if cell[0] == "G"}
        for cell, text in steps.items():  # that some checks build on
            excel.fill(**by_cell(cell, excel.evaluate(text)))
        values = {(sheet, cell.replace("D", "E")): v for (sheet, cell), v in values.items() if cell[0] == "D"}
    calls = {place: text for place, text in formulas.items() if "DC_" in text}
    assert len(calls) > 5
    for place, text in calls.items():
        was = values[place]
        now = by_cell(place[1], excel.evaluate(text))[place[1]]
        assert now == (was if isinstance(was, str) else pytest.approx(was, abs=5e-3)), text
