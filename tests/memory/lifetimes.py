"""Finds, in numba's typed form of a kernel, each record that is used after its array may have been freed.

A record is a bare pointer, and so is an array field of one. numba frees an array when the last variable that
holds it is deleted or assigned again. This follows, along every path, the variables that hold the array
behind each pointer. An argument's arrays are held by the caller, and so are its fields and slices.
"""

from contextlib import contextmanager

import pytest
from numba.core import ir, lowering, types

CALLER = "the caller"
_PARTS = {"getitem", "static_getitem", "getattr", "getiter", "iternext", "pair_first", "exhaust_iter", "cast"}


@contextmanager
def watching():
    """Yields the names of the kernels compiled meanwhile, and a list of their faults."""
    seen, found, lower = set(), [], lowering.Lower.lower

    def checked(self):
        if not self.fndesc.modname.startswith("numba"):
            seen.add(self.fndesc.qualname)
            found.extend(faults(self.func_ir.blocks, self.fndesc.typemap))
        lower(self)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lowering.Lower, "lower", checked)
        yield seen, found


def faults(blocks, typemap):
    """For each variable, the state holds a set of holders for each array that it may reach."""
    entering, waiting, found = {min(blocks): {}}, [min(blocks)], set()
    while waiting:
        label = waiting.pop()
        state = dict(entering[label])
        for statement in blocks[label].body:
            found.update(_dangling(statement, state, typemap))
            _advance(statement, state, typemap)
        for target in blocks[label].terminator.get_targets():
            before = entering.get(target)
            merged = {name: state.get(name, set()) | (before or {}).get(name, set()) for name in state}
            if (merged := (before or {}) | merged) != before:
                entering[target] = merged
                waiting.append(target)
    return sorted(found)


def _dangling(statement, state, typemap):
    for variable in _read_by(statement):
        if _is_pointer(typemap[variable.name]):
            arrays = state.get(variable.name, ())
            returned = isinstance(statement, ir.Return)
            if any(CALLER not in holders if returned else not holders for holders in arrays):
                yield f"{statement.loc.filename}:{statement.loc.line}"


def _advance(statement, state, typemap):
    if isinstance(statement, ir.Del):
        _release(statement.value, state)
    elif isinstance(statement, ir.Assign):
        target, value = statement.target.name, statement.value
        kind, sources = typemap[target], [variable.name for variable in _read_by(statement)]
        is_part = isinstance(value, ir.Var) or getattr(value, "op", None) in _PARTS
        if isinstance(value, ir.Arg | ir.Global | ir.FreeVar):
            arrays = {frozenset([CALLER])}
        elif is_part or _is_pointer(kind):
            whole = sources[:1] if is_part else sources
            arrays = {holders for name in whole for holders in state.get(name, ())}
        else:
            arrays = {frozenset()}
        if sources != [target]:
            state["result"] = arrays
            _release(target, state)
            arrays = state.pop("result")
        if _holds(kind) and is_part:  # A copy, slice or iterator holds the array for every pointer into it.
            for name, others in state.items():
                state[name] = {each | {target} if sources[0] in each else each for each in others}
        if _holds(kind) or _is_pointer(kind):
            state[target] = {holders | {target} if _holds(kind) else holders for holders in arrays}


def _release(name, state):
    state.pop(name, None)
    for other, arrays in state.items():
        state[other] = {holders - {name} for holders in arrays}


def _read_by(statement):
    if not isinstance(statement, ir.Assign):
        return statement.list_vars()
    value = statement.value
    if getattr(value, "op", None) in _PARTS:
        return [value.value]
    return [value] if isinstance(value, ir.Var) else value.list_vars() if isinstance(value, ir.Expr) else []


def _members(kind):
    if isinstance(kind, types.Pair):
        return [kind.first_type]
    return list(kind.types) if isinstance(kind, types.BaseTuple) else []


def _is_pointer(kind):
    return isinstance(kind, types.Record | types.NestedArray) or any(map(_is_pointer, _members(kind)))


def _holds(kind):
    counted = isinstance(kind, types.Array | types.List | types.IteratorType)
    return not _is_pointer(kind) and (counted or any(map(_holds, _members(kind))))
