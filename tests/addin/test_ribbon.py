"""The ribbon in the built add-in. Excel drops a ribbon with any fault in it, and does not say so.

Microsoft's customui14.xsd is not free to copy. The rules here admit only the elements and attributes
that the ribbon uses, with that schema's types, so anything new fails until it is looked up and added.
"""

import re
import zipfile
from xml.etree import ElementTree

import pytest

NAMESPACE = "{http://schemas.microsoft.com/office/2009/07/customui}"
RELATIONSHIP = "http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"
ID, TEXT = r"[A-Za-z_][\w.-]{0,1023}", r".{1,1024}"
# The schema takes any name for an icon. Each of these is in use in published add-ins.
ICON = (
    "AcceptInvitation|CalculateNow|CancelRequest|Chart3DColumnChart|ChartTypeLineInsertGallery|"
    "ErrorChecking|FileOpen|FileProperties|Help|HyperlinkRemove|PivotTableInsert|Refresh"
)
LABELLED = {"id": ID, "label": TEXT}
BUTTON = {"size": "normal|large", "imageMso": ICON, "onAction": ID, "screentip": TEXT, "supertip": TEXT}
# From the root down: an element, its attributes, and the most children that it may have.
LEVELS = [
    ("customUI", {}, 1),
    ("ribbon", {}, 1),
    ("tabs", {}, 1),
    ("tab", LABELLED, 100),
    ("group", LABELLED, 1000),
    ("button", LABELLED | BUTTON, 0),
]


def misfits(element, levels):
    (name, attributes, most), *below = levels
    if element.tag != NAMESPACE + name or set(element.attrib) != set(attributes):
        yield f"{element.tag} with {list(element.attrib)} is not a {name} with {list(attributes)}"
        return
    for attribute, pattern in attributes.items():
        if not re.fullmatch(pattern, element.get(attribute), re.ASCII):
            yield f"{attribute} cannot be {element.get(attribute)!r}"
    if f"{element.text or ''}{element.tail or ''}".strip():
        yield f"there is text at a {name}"
    if not min(most, 1) <= len(element) <= most:
        yield f"a {name} has {len(element)} children"
        return
    for child in element:
        yield from misfits(child, below)


def faults(ribbon, modules):
    root = ElementTree.fromstring(ribbon)
    ids = [element.get("id") for element in root.iterfind(".//*[@id]")]
    actions = {element.get("onAction") for element in root.iterfind(".//*[@onAction]")}
    callbacks = set(re.findall(r"Public Sub (\w+)\(ByVal control As Object\)", "".join(modules.values())))
    return [
        *misfits(root, LEVELS),
        *(f"the id {each} is used twice" for each in set(ids) if ids.count(each) > 1),
        *(f"{each} lacks its button or its macro" for each in actions ^ callbacks),
    ]


@pytest.fixture(scope="module")
def ribbon(addin):
    with zipfile.ZipFile(addin) as package:
        relationships = ElementTree.fromstring(package.read("_rels/.rels"))
        (part,) = (item.get("Target") for item in relationships if item.get("Type") == RELATIONSHIP)
        assert part.endswith(".xml") and b'<Default Extension="xml"' in package.read("[Content_Types].xml")
        return package.read(part).decode()


def test_the_ribbon_has_no_fault(ribbon, modules):
    assert faults(ribbon, modules) == []


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("2009/07", "2006/01", "is not a customUI"),
        ("<button", "<Button", "is not a button"),
        ("screentip", "screenTip", "is not a button"),
        ('size="large"', 'size="small"', "size cannot be"),
        ('label="Help"', 'label=""', "label cannot be"),
        ('supertip="', 'supertip="' + "x" * 1024, "supertip cannot be"),
        ('"CalculateNow"', '"Calculatenow"', "imageMso cannot be"),
        ('id="xlchebHelp"', 'id="xlcheb help"', "id cannot be"),
        ('id="xlchebHelp"', 'id="xlchebTab"', "used twice"),
        ("</group>", "</group>stray", "text at a group"),
        ("</ribbon>", "</ribbon><ribbon/>", "2 children"),
        ('"XlchebHelp"', '"XlchebAid"', "XlchebAid lacks"),
    ],
)
def test_a_planted_fault_is_found(ribbon, modules, right, wrong, words):
    assert words in " ".join(faults(ribbon.replace(right, wrong, 1), modules))
