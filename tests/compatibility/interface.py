"""The public interface as data. `python -m tests.compatibility.interface` prints it for a release."""

import inspect
import json

import click

import xlcheb
import xlcheb.dynamic
from xlcheb import udfs
from xlcheb.cli import main
from xlcheb.functions import FUNCTIONS


def interface():
    """Each public name with its parameters in order. Optional ones hold "=", and keyword-only ones "*"."""
    found = {}
    for module in (xlcheb, xlcheb.dynamic, udfs):
        for name in module.__all__:
            found[f"{module.__name__}.{name}"] = _parameters(getattr(module, name))
    for function in FUNCTIONS:
        found[f"={function.name}"] = [each.name + "=" * each.optional for each in function.arguments]
    return found | dict(_commands("xlcheb", main))


def _parameters(public):
    if isinstance(public, type) and issubclass(public, Exception):
        return [f"*{base.__name__}" for base in public.__mro__[1:]]
    return [
        "*" * (p.kind == p.KEYWORD_ONLY) + p.name + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(public).parameters.values()
    ]


def _commands(name, command):
    yield (
        name,
        [
            "*" * isinstance(p, click.Option) + flag + "=" * (not p.required)
            for p in command.params
            for flag in p.opts
        ],
    )
    if isinstance(command, click.Group):
        context = click.Context(command)
        for each in command.list_commands(context):
            yield from _commands(f"{name} {each}", command.get_command(context, each))


if __name__ == "__main__":
    lines = (f"  {json.dumps(name)}: {json.dumps(parameters)}" for name, parameters in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
