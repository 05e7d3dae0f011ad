"""The settings of Office and the rules of Microsoft Defender that keep the add-in from running."""

import ntpath
import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from xlcheb.addin.windows import MACHINE_WIDE, Machine

_TRUST_CENTER = "Untick it under File > Options > Trust Center > Trust Center Settings > Add-ins."
# The key under Office\<version>, the value's name, the data that blocks, and the setting as Office words it.
_OFFICE_SETTINGS = (
    (r"Excel\Security", "disablealladdins", "1", "Disable all application add-ins"),
    (r"Excel\Security", "requireaddinsig", "1", "Require application add-ins to be signed"),
    (r"Excel\Resiliency\AddinList", "xlcheb.xlam", "0", "List of managed add-ins"),
    (r"Common\Security", "requirealwaysonmacrosig", "1", "Require signatures for always loaded macros"),
    ("Common", "vbaoff", "1", "Disable VBA for Office applications"),
)
# Each overrules those after it: the cloud's policy, the machine's, the user's, and plain settings.
_USERS_OWN = r"Software\Microsoft"
_OFFICE_ROOTS = (
    r"Software\Policies\Microsoft\Cloud",
    MACHINE_WIDE + r"Software\Policies\Microsoft",
    r"Software\Policies\Microsoft",
    MACHINE_WIDE + _USERS_OWN,
    _USERS_OWN,
)

_CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
_WIN32_CALLS = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
_RULE_NAMES = {
    _CHILD_PROCESSES: "Block all Office applications from creating child processes",
    _WIN32_CALLS: "Block Win32 API calls from Office macros",
}
_BLOCKING = ("1", "6")  # Warn mode blocks too, until the user overrides it for a day.
# Intune writes lists such as id=1|id=2 under the first key. Group policy and PowerShell write a value each.
_INTUNE = MACHINE_WIDE + r"Software\Policies\Microsoft\Windows Defender\Policy Manager"
_DEFENDER = tuple(
    rf"{MACHINE_WIDE}Software\{root}\Windows Defender\Windows Defender Exploit Guard\ASR"
    for root in (r"Policies\Microsoft", "Microsoft")
)


def office_blocks(machine: Machine, version: str, addin: Path) -> Iterator[str]:
    """Each setting that blocks the add-in in one version of Excel, with its remedy."""
    disabled = machine.read_key(rf"{_USERS_OWN}\Office\{version}\Excel\Resiliency\DisabledItems") or {}
    name = addin.name.encode("utf-16-le")
    if any(isinstance(item, bytes) and name in item.lower() for item in disabled.values()):
        yield (
            f"Excel {version} has disabled the add-in. "
            "Enable it under File > Options > Add-ins > Manage: Disabled Items."
        )
    for place, setting, blocking, words in _OFFICE_SETTINGS:
        found = ((root, _values(machine, rf"{root}\Office\{version}\{place}")) for root in _OFFICE_ROOTS)
        root, value = next(((root, values[setting]) for root, values in found if setting in values), ("", ""))
        if value == blocking:
            request = f'Send this to IT: Please allow the Excel add-in {addin}, which "{words}" blocks.'
            is_users = root == _USERS_OWN and place == r"Excel\Security"
            yield f'Excel {version} blocks the add-in by "{words}". {_TRUST_CENTER if is_users else request}'


def defender_blocks(machine: Machine, addin: Path) -> Iterator[str]:
    """Each attack surface reduction rule that is in force for our files, with the sentence for IT."""
    for rule, path in ((_CHILD_PROCESSES, machine.python), (_WIN32_CALLS, addin)):
        if _state(machine, rule) in _BLOCKING and not _is_excluded(machine, rule, path):
            yield f"Microsoft Defender blocks the add-in. Send this to IT: {_exclusion(rule, str(path))}"


def request_to_start(python: str) -> str:
    """For the add-in, which sees only that Windows refused to start Python."""
    return (
        f"{_exclusion(_CHILD_PROCESSES, python)} If an allow-list of applications is in use, please add it."
    )


def _exclusion(rule: str, path: str) -> str:
    return (
        f'Please exclude {path} from Defender\'s rule {rule}, "{_RULE_NAMES[rule]}", for the add-in xlcheb.'
    )


def _state(machine: Machine, rule: str) -> str:
    listed = re.search(rf"{rule}\}}?\s*=\s*(\d)", _values(machine, _INTUNE).get("asrrules", "").lower())
    states = (_values(machine, rf"{key}\Rules").get(rule) for key in _DEFENDER)
    return listed[1] if listed else next(filter(None, states), "")


def _is_excluded(machine: Machine, rule: str, path: Path) -> bool:
    intune = _values(machine, _INTUNE)
    lists = [intune.get("asronlyexclusions", "")]
    lists += re.findall(rf"{rule}=([^>]*)", intune.get("asronlyperruleexclusions", "").lower())
    for key in _DEFENDER:
        lists += _values(machine, rf"{key}\ASROnlyExclusions")
        lists.append(_values(machine, rf"{key}\ASROnlyPerRuleExclusions").get(rule, ""))
    places = [
        ntpath.normcase(ntpath.expandvars(each.strip(' "'))) for each in re.split("[|>]", "|".join(lists))
    ]
    ours = ntpath.normcase(path) + "\\"
    return any(fnmatchcase(ours, place.rstrip("\\") + "\\*") for place in places if place)


def _values(machine: Machine, key: str) -> dict[str, str]:
    """By name in lower case, and a rule's without its braces."""
    return {name.lower().strip("{}"): str(value) for name, value in (machine.read_key(key) or {}).items()}
