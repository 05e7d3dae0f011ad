"""`xlcheb doctor`, against a stand-in for Windows."""

from contextlib import nullcontext

import pytest
from click.testing import CliRunner

from tests.addin.machine import EXCEL, OPTIONS, SOLVER
from xlcheb.addin.build import build_addin
from xlcheb.addin.doctor import examine
from xlcheb.addin.install import addin_path, install_addin
from xlcheb.cli import main
from xlcheb.models import KNOWN_PRICES

POLICIES = r"Software\Policies\Microsoft\Office\16.0"
CLOUD = r"Software\Policies\Microsoft\Cloud\Office\16.0"
ASR = r"HKLM\Software\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR"
INTUNE = r"HKLM\Software\Policies\Microsoft\Windows Defender\Policy Manager"
CHILDREN, WIN32 = "d4f940ab-401b-4efc-aadc-ad5f3c50688a", "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
DISABLED = {"1A": b"\1\0" + r"c:\addins\XLCHEB.xlam".encode("utf-16-le")}


def faults(machine):
    return {finding.subject: finding.text for finding in examine(machine) if not finding.passed}


def trust(machine):
    return next(finding for finding in examine(machine) if finding.subject == "Trust")


def test_a_fresh_installation_passes_with_excel_open(machine, monkeypatch):
    monkeypatch.setattr("xlcheb.addin.windows.this_machine", lambda: machine)
    install_addin(machine)
    machine.running = True
    result = CliRunner().invoke(main, ["doctor"])
    assert result.exit_code == 0 and result.output.count("ok  ") == 8, result.output


@pytest.mark.parametrize(
    ("fault", "subject", "remedy"),
    [
        (lambda m: addin_path(m).unlink(), "Add-in", "-m xlcheb install"),
        (lambda m: addin_path(m).write_text("cut"), "Add-in", "-m xlcheb install"),
        (lambda m: build_addin(addin_path(m), r"C:\old\python.exe"), "Add-in", "-m xlcheb install"),
        (lambda m: next(m.python.parents[1].glob("xlwings64*")).unlink(), "Bridge", "virtual environment"),
        (lambda m: m.keys.update({OPTIONS: {"OPEN": SOLVER, "OPEN2": "xlcheb.xlam"}}), "Start-up", "install"),
        (lambda m: m.keys[OPTIONS].update(OPEN=r'"D:\old\xlcheb.xlam"'), "Start-up", "-m xlcheb install"),
        (
            lambda m: m.keys.update({EXCEL + r"\Resiliency\DisabledItems": DISABLED}),
            "Trust",
            "Disabled Items",
        ),
    ],
)
def test_a_fault_fails_its_own_check_and_names_the_remedy(machine, fault, subject, remedy):
    install_addin(machine)
    fault(machine)
    found = faults(machine)
    assert list(found) == [subject] and remedy in found[subject]


@pytest.mark.parametrize(
    ("key", "values", "remedy"),
    [
        (EXCEL + r"\Security", {"DisableAllAddins": 1}, "Trust Center"),
        (POLICIES + r"\Excel\Security", {"requireaddinsig": 1}, "Send this to IT"),
        (POLICIES + r"\Excel\Resiliency\AddinList", {"XLCHEB.xlam": "0"}, "Send this to IT"),
        (POLICIES + r"\Common\Security", {"requirealwaysonmacrosig": 1}, "Send this to IT"),
        (CLOUD + r"\Excel\Security", {"disablealladdins": 1}, "Send this to IT"),
        ("HKLM\\" + POLICIES + r"\Common", {"VBAOff": 1}, "Send this to IT"),
        (ASR + r"\Rules", {CHILDREN.upper(): "1"}, "python.exe from Defender's rule d4f940ab"),
        (ASR.replace("Policies\\", "") + r"\Rules", {WIN32: 6}, "xlcheb.xlam from Defender's rule 92e97fa1"),
        (INTUNE, {"ASRRules": f"{CHILDREN}=2|{WIN32}=1"}, "Win32 API calls"),
        (EXCEL.replace("Excel", "Common"), {"VBAOff": 1}, "Send this to IT"),
    ],
)
def test_a_setting_that_blocks_the_addin_is_found(machine, key, values, remedy):
    machine.keys[key] = values
    assert remedy in trust(machine).text


def test_a_policy_overrules_the_users_setting(machine):
    machine.keys[EXCEL + r"\Security"] = {"RequireAddinSig": 1}
    machine.keys[POLICIES + r"\Excel\Security"] = {"requireaddinsig": 0}
    assert trust(machine).passed


def test_the_clouds_policy_overrules_group_policy(machine):
    machine.keys[POLICIES + r"\Excel\Security"] = {"requireaddinsig": 1}
    machine.keys[CLOUD + r"\Excel\Security"] = {"requireaddinsig": 0}
    assert trust(machine).passed


def test_a_rule_that_only_audits_or_excludes_our_folder_is_no_fault(machine):
    machine.keys[ASR + r"\Rules"] = {CHILDREN: "1", WIN32: "2"}
    machine.keys[ASR + r"\ASROnlyExclusions"] = {str(machine.python.parents[1])[:-1]: "0"}
    assert not trust(machine).passed
    machine.keys[ASR + r"\ASROnlyExclusions"] = {str(machine.python.parents[1]).upper(): "0"}
    assert trust(machine).passed


def test_an_upgrade_of_xlwings_outdates_the_addin(machine, monkeypatch):
    install_addin(machine)
    monkeypatch.setattr("xlcheb.addin.sources.xlwings_version", lambda: "0.99.0")
    assert "-m xlcheb install" in faults(machine)["Add-in"]


def test_a_cache_that_cannot_be_written_fails_the_command(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XLCHEB_CACHE", str(tmp_path / "file" / "cache"))
    result = CliRunner().invoke(main, ["doctor"])
    assert result.exit_code == 1 and "FAIL  Cache" in result.output


@pytest.mark.parametrize("known", KNOWN_PRICES, ids=lambda known: known.title)
def test_a_wrong_price_over_the_link_fails_in_any_model(machine, known):
    def ask(procedure, name, arguments, counts_from_1904):
        [asked] = [each for each in KNOWN_PRICES if each.arguments[0] == arguments[0]]
        return asked.price + 2 * asked.tolerance * (asked is known)

    install_addin(machine)
    machine.link = lambda: nullcontext(ask)
    assert faults(machine)["Test prices"].startswith(known.title)
