"""LibreOffice, calculating every formula afresh against the real backend, finds the stored values."""

import os

import pytest

from tests.examples import office, stored
from xlcheb import udfs
from xlcheb.functions import BY_NAME

POSITIONS = stored.FOLDER / "positions.xlsx"
# The opposite of the first position, below an empty row. Its expiry is 2027-03-19.
OPPOSITE = {"A28": -40.0, "B28": "put", "C28": 95.0, "D28": 46465.0, "E28": 0.27}
QUOTES = {"A22": "put", "B22": 100.0, "C22": 5.58, "D22": 5.74, "A23": "put", "B23": 100.0, "D23": 5.74}
# Rows 27 to 31 each lack one cell, and row 32 has a vol that cannot be priced.
BAD_ROWS = {
    f"{cell[0]}{row}": value
    for row, change in enumerate([*({cell: ""} for cell in OPPOSITE), {"E28": -0.1}], 27)
    for cell, value in (OPPOSITE | change).items()
    if value != ""
}
JOBS = {path.stem: (path, {}, True) for path in stored.EXAMPLES} | {
    "moved spot": (stored.FOLDER / "pricer.xlsx", {"B5": 90.0}, True),
    "more quotes": (stored.FOLDER / "chain.xlsx", QUOTES, True),
    "more positions": (POSITIONS, OPPOSITE, True),
    "bad rows": (POSITIONS, BAD_ROWS, True),
    "self-test": (stored.SELF_TEST, {}, True),
    "wrong answer": (stored.SELF_TEST, {"E6": 105.1}, True),
    "no add-in": (stored.SELF_TEST, {}, False),
}


@pytest.fixture(scope="module")
def calculated(tmp_path_factory):
    if cause := office.missing():
        give_up = pytest.fail if os.environ.get("XLCHEB_NEEDS_LIBREOFFICE") else pytest.skip
        give_up(f"{cause}; on Debian, install {office.PACKAGES}")
    return dict(zip(JOBS, office.recalculate(JOBS.values(), tmp_path_factory.mktemp("office")), strict=True))


def test_the_workbooks_in_libreoffice(calculated):
    """One test, so that parallel workers do not each start LibreOffice."""
    for path in stored.EXAMPLES:
        assert calculated[path.stem] == stored.nearly(path), path.name

    dividends = [[f"2027-{month:02}-12", cash] for month, cash in ((2, 0.5), (5, 0.5), (8, 0.55), (11, 0.55))]
    moved = udfs.DC_PRICE(
        "bs(vol=0.25, rate=0.04)", 90, 105, "2027-12-17", "put", None, dividends, "2027-01-04"
    )
    assert calculated["moved spot"]["Pricer", "E5"] == pytest.approx(moved)

    chain = {cell: value for (sheet, cell), value in calculated["more quotes"].items() if sheet == "Chain"}
    assert [chain[f"{column}22"] for column in "FGHIJKLMN"] == pytest.approx(
        [chain[f"{column}17"] for column in "FGHIJKLMN"], abs=1e-4
    )
    assert chain["H23"] == pytest.approx(chain["H17"], abs=1e-4)
    assert not {"E23", "F23", "G23", "I24"} & set(chain), "neither half a quote nor an empty row has a mid"

    before, after = (calculated[job] for job in ("positions", "more positions"))
    for column in "GHIJKL":
        without_first = before["Positions", f"{column}17"] - 4000 * before["Positions", f"{column}20"]
        assert after["Positions", f"{column}17"] == pytest.approx(without_first, abs=0.5)
    assert after["Positions", "J9"] == pytest.approx(0, abs=0.5)
    for cell in (*(f"F{row}" for row in range(27, 33)), *(f"{column}17" for column in "GHIJKL"), "H6"):
        assert calculated["bad rows"]["Positions", cell] == "#N/A", cell

    def failures(job):
        return {row[:2] for row in stored.verdicts(calculated[job]) if row[2] != "PASS"}

    # The stand-ins have neither the functions that live in VBA nor its error values.
    checks = {row[:2] for row in stored.verdicts(calculated["self-test"])}
    beyond = {check for check in checks if BY_NAME[check[0]].in_vba or "#NUM!" in check[1]}
    assert failures("self-test") == beyond
    assert failures("wrong answer") == beyond | {("DC_PRICE", "Americans, from a range")}
    assert calculated["self-test"]["Self-test", "B4"] == "FAIL"
    assert "Check installation" in calculated["self-test"]["Self-test", "A2"]
    without = calculated["no add-in"]
    assert {row[2] for row in stored.verdicts(without)} == {without["Self-test", "B4"]} == {"NOT LOADED"}
    assert "File > Options > Add-ins" in without["Self-test", "A2"]
