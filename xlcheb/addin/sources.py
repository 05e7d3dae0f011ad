"""The add-in's ribbon, argument tips and VBA modules: those in `vba/`, and two generated from the catalog."""

import itertools
from importlib import metadata, resources
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from xlcheb.addin.cells import ERROR_NUMBERS
from xlcheb.addin.security import request_to_start
from xlcheb.functions import FUNCTIONS, Argument, Function
from xlcheb.models import MODELS, Model

_RESERVED = {"type"}  # Arguments whose names VBA keeps for itself; they get an underscore.
_PATH_PIECE = 30  # VBA allows 1,023 characters in a line, and one of a path may take 28 to spell.


def vba_modules(python: str) -> dict[str, str]:
    """Source text by module name, for an add-in that starts the interpreter at `python`."""
    modules = {
        file.name.rpartition(".")[0]: file.read_text(encoding="ascii").replace("{xlwings}", xlwings_version())
        for file in sorted((resources.files("xlcheb.addin") / "vba").iterdir(), key=lambda file: file.name)
        if file.name.endswith((".bas", ".cls"))
    }
    return modules | {"Formulas": _formulas(), "Generated": _generated(python)}


def ribbon() -> bytes:
    return (resources.files("xlcheb.addin") / "ribbon.xml").read_bytes()


def argument_tips() -> bytes:
    """The file from which Excel-DNA IntelliSense shows a tip while a formula is typed."""
    root = Element("IntelliSense", xmlns="http://schemas.excel-dna.net/intellisense/1.0")
    functions = SubElement(root, "FunctionInfo")
    for function in FUNCTIONS:
        entry = SubElement(functions, "Function", Name=function.name, Description=function.help)
        for argument in function.arguments:
            name = f"[{argument.name}]" if argument.optional else argument.name
            SubElement(entry, "Argument", Name=name, Description=argument.help)
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True)


def xlwings_version() -> str:
    """It is part of the DLL's name."""
    return metadata.version("xlwings")


def _formulas() -> str:
    """The only module that is not private, so the only one whose functions a sheet is offered."""
    header = "' Generated from xlcheb.functions.\nOption Explicit\n"
    return "\n".join([header, *map(_wrapper, FUNCTIONS)])


def _wrapper(function: Function) -> str:
    parameters = ", ".join(
        f"{'Optional ' if argument.optional else ''}{_identifier(argument)} As Variant"
        for argument in function.arguments
    )
    names = ", ".join(map(_identifier, function.arguments))
    if function.in_vba:
        call = f"Answer_{function.name}({names})"
    else:
        call = f'CallFormula("{function.name}", {function.prices}, Array({names}))'
    return (
        f"Public Function {function.name}({parameters}) As Variant\n"
        f"    {function.name} = {call}\n"
        "End Function\n"
    )


def _identifier(argument: Argument) -> str:
    return f"{argument.name}_" if argument.name in _RESERVED else argument.name


def _generated(python: str) -> str:
    lines = [
        "' Generated when the add-in was built.",
        "Option Explicit",
        "Option Private Module",
        "",
        *_text_function("PythonPath", python),
        *_text_function("RequestToIT", request_to_start(python)),
        "' A letter for each argument: m for the model, o if each cell is an option's own, - for the rest.",
        *_lookup("ArgumentRoles", "String", {each.name: f'"{_roles(each)}"' for each in FUNCTIONS}),
        "' A row for each parameter: the text before its value, its limits and its default.",
        *_lookup(
            "ModelParameters",
            "Variant",
            {f"DC_{n.upper()}": _parameters(m) for n, m in MODELS.items() if m.has_constructor},
        ),
        *_lookup("ErrorNumber", "Long", {k: str(n) for k, n in ERROR_NUMBERS.items()}, "xlErrValue"),
        "Public Sub DescribeFunctions()",
        *map(_description, FUNCTIONS),
        "End Sub",
        "",
    ]
    return "\n".join(lines)


def _text_function(name: str, text: str) -> list[str]:
    pieces = [text[at : at + _PATH_PIECE] for at in range(0, len(text), _PATH_PIECE)]
    body = (f"    {name} = {name} & {_literal(piece)}" for piece in pieces)
    return [f"Public Function {name}() As String", *body, "End Function", ""]


def _lookup(name: str, kind: str, expressions: dict[str, str], otherwise: str = "Empty") -> list[str]:
    return [
        f"Public Function {name}(ByVal key As String) As {kind}",
        "    Select Case key",
        *(f'        Case "{key}": {name} = {expression}' for key, expression in expressions.items()),
        f"        Case Else: {name} = {otherwise}",
        "    End Select",
        "End Function",
        "",
    ]


def _roles(function: Function) -> str:
    return "".join("m" if a.name == "model" else "-" if a.is_table else "o" for a in function.arguments)


def _parameters(model: type[Model]) -> str:
    rows = []
    for place, parameter in enumerate(model.parameters):
        label = f"{', ' if place else model.name + '('}{parameter.name}="
        default = "Empty" if parameter.default is None else f"{parameter.default}#"
        rows.append(f'Array("{label}", {parameter.low}#, {parameter.high}#, {default})')
    return f"Array({', '.join(rows)})"


def _description(function: Function) -> str:
    arguments = ", _\n".join(f"            {_literal(argument.help)}" for argument in function.arguments)
    return (
        f'    Application.MacroOptions Macro:=InThisAddin("{function.name}"), Category:="xlcheb", _\n'
        f"        Description:={_literal(function.help)}, _\n"
        f"        ArgumentDescriptions:=Array( _\n{arguments})"
    )


def _literal(text: str) -> str:
    """A VBA expression for `text` in plain ASCII, because a module is stored in one code page."""
    parts = []
    for plain, run in itertools.groupby(text, key=lambda character: " " <= character <= "~"):
        if plain:
            parts.append('"' + "".join(run).replace('"', '""') + '"')
        else:
            parts.extend(f"ChrW({unit})" for unit in memoryview("".join(run).encode("utf-16-le")).cast("H"))
    return " & ".join(parts)
