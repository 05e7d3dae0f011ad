"""COM by ctypes, with the VARIANTs that VBA makes: variables go by reference, and arrays keep bounds."""

import contextlib
import ctypes as c
import datetime
import math
import sys
import time
from ctypes import wintypes as w

from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter._objects import VBAObject, member
from pyopenvba.interpreter._values import (
    EMPTY,
    MISSING,
    VBAArray,
    VBACurrency,
    VBADate,
    VBAErrorValue,
    VBAInt,
)

P = c.c_void_p
automation = c.WinDLL("oleaut32")
for function, result, *given in [
    (automation.SysAllocStringLen, P, c.c_char_p, w.UINT),
    (automation.SysStringByteLen, w.UINT, P),
    (automation.SafeArrayCreate, P, w.USHORT, w.UINT, P),
    (automation.SafeArrayGetDim, w.UINT, P),
    (automation.SafeArrayGetLBound, w.LONG, P, w.UINT, P),
    (automation.SafeArrayGetUBound, w.LONG, P, w.UINT, P),
    (automation.SafeArrayAccessData, w.LONG, P, P),
    (automation.SafeArrayUnaccessData, w.LONG, P),
]:
    function.restype, function.argtypes = result, given
c.WinDLL("ole32").CoInitialize(None)

VT_EMPTY, VT_I4, VT_R8, VT_CY, VT_DATE, VT_BSTR, VT_DISPATCH = 0, 3, 5, 6, 7, 8, 9
VT_ERROR, VT_BOOL, VT_VARIANT, VT_ARRAY, VT_BYREF = 10, 11, 12, 0x2000, 0x4000
ADD_REF, RELEASE, GET_IDS_OF_NAMES, INVOKE = 1, 2, 5, 6  # Places in IDispatch's table of methods.
METHOD_OR_PROPERTY, ENGLISH = 3, 1033
ERROR_BASE, OMITTED = 0x800A0000 - 2**32, 0x80020004 - 2**32


class Variant(c.Structure):
    class Data(c.Union):
        _fields_ = (
            *[("r8", c.c_double), ("i8", c.c_int64), ("i4", c.c_int32), ("i2", c.c_int16)],
            *[("pointer", P), ("record", P * 2)],
        )

    _anonymous_ = ("data",)
    _fields_ = (("vt", w.USHORT), ("reserved", w.USHORT * 3), ("data", Data))


class Parameters(c.Structure):
    _fields_ = (("values", P), ("names", P), ("count", w.UINT), ("named", w.UINT))


class ExceptionInfo(c.Structure):
    _fields_ = (("code", w.DWORD), ("source", P), ("description", P), ("rest", P * 4), ("scode", w.LONG))


@contextlib.contextmanager
def elements(array, count, kind=Variant):
    data = P()
    automation.SafeArrayAccessData(array, c.byref(data))
    yield (kind * count).from_address(data.value) if count else ()
    automation.SafeArrayUnaccessData(array)


def put(slot, value):
    match value:
        case bool():
            slot.vt, slot.i2 = VT_BOOL, -value
        case VBAErrorValue():
            slot.vt, slot.i4 = VT_ERROR, ERROR_BASE + value.number
        case VBACurrency():
            slot.vt, slot.i8 = VT_CY, round(float(value) * 10000)
        case VBADate():
            days = (value.to_datetime() - datetime.datetime(1899, 12, 30)) / datetime.timedelta(days=1)
            slot.vt, slot.r8 = VT_DATE, days
        case int():
            slot.vt, slot.i4 = VT_I4, value
        case float():
            slot.vt, slot.r8 = VT_R8, value
        case str():
            text = value.encode("utf-16-le", "surrogatepass")
            slot.vt, slot.pointer = VT_BSTR, automation.SysAllocStringLen(text, len(text) // 2)
        case Dispatch():
            value.method(ADD_REF)()
            slot.vt, slot.pointer = VT_DISPATCH, value.pointer
        case VBAArray():
            bounds = [number for low, high in value.bounds for number in (high - low + 1, low)]
            array = automation.SafeArrayCreate(VT_VARIANT, len(value.bounds), (w.LONG * len(bounds))(*bounds))
            with elements(array, len(value.items)) as slots:
                for inner, item in zip(slots, value.items, strict=True):
                    put(inner, item)
            slot.vt, slot.pointer = VT_ARRAY | VT_VARIANT, array
        case _ if value is MISSING:
            slot.vt, slot.i4 = VT_ERROR, OMITTED
        case _:
            assert value is EMPTY, f"{value!r} must not cross COM"


def text_at(pointer):
    size = automation.SysStringByteLen(pointer)
    return c.string_at(pointer, size).decode("utf-16-le", "surrogatepass") if size else ""


def get(slot):
    if slot.vt in (VT_ARRAY | VT_VARIANT, VT_ARRAY | VT_BSTR):
        bounds = []
        for dimension in range(1, automation.SafeArrayGetDim(slot.pointer) + 1):
            low, high = w.LONG(), w.LONG()
            automation.SafeArrayGetLBound(slot.pointer, dimension, c.byref(low))
            automation.SafeArrayGetUBound(slot.pointer, dimension, c.byref(high))
            bounds.append((low.value, high.value))
        count = math.prod(high - low + 1 for low, high in bounds)
        if slot.vt == VT_ARRAY | VT_BSTR:
            with elements(slot.pointer, count, P) as texts:
                return VBAArray(bounds, items=list(map(text_at, texts)), element_type="String")
        with elements(slot.pointer, count) as slots:
            return VBAArray(bounds, items=[get(inner) for inner in slots])
    readers = {
        VT_EMPTY: lambda: EMPTY,
        VT_BOOL: lambda: bool(slot.i2),
        VT_I4: lambda: VBAInt(slot.i4, "Long"),
        VT_R8: lambda: slot.r8,
        VT_BSTR: lambda: text_at(slot.pointer),
        VT_ERROR: lambda: VBAErrorValue(slot.i4 - ERROR_BASE),
        VT_DISPATCH: lambda: Dispatch(slot.pointer),
    }
    assert slot.vt in readers, f"a VARIANT of type {slot.vt:#x} came back, which the VBA does not expect"
    return readers[slot.vt]()


class Dispatch(VBAObject):
    """A late-bound object, as `As Object` in VBA."""

    # The time in COM so far, without this file's own conversions, and the calls.
    seconds, trips = 0.0, 0

    def __init__(self, pointer):
        self.pointer = pointer
        self.method(ADD_REF)()

    def __del__(self):
        if not sys.is_finalizing():
            self.timed(self.method(RELEASE))

    @member(default=True)
    def Value(self, *arguments):
        return self.call(None, *arguments)

    def method(self, index, *types):
        address = c.cast(self.pointer, c.POINTER(c.POINTER(P)))[0][index]
        return lambda *given: c.WINFUNCTYPE(w.LONG, P, *types)(address)(self.pointer, *given)

    @staticmethod
    def timed(method, *given):
        started = time.perf_counter()
        code = method(*given)
        Dispatch.seconds += time.perf_counter() - started
        Dispatch.trips += 1
        return code

    def call(self, name, *arguments):
        """Calls the default member if there is no name."""
        held, passed = (Variant * len(arguments))(), (Variant * len(arguments))()
        for slot, reference, value in zip(held, passed, reversed(arguments), strict=True):
            put(slot, value)
            if slot.vt in (VT_BSTR, VT_DISPATCH):  # A String or an Object variable.
                reference.vt, reference.pointer = VT_BYREF | slot.vt, c.addressof(slot) + Variant.data.offset
            else:
                reference.vt, reference.pointer = VT_BYREF | VT_VARIANT, c.addressof(slot)
        parameters = Parameters(c.addressof(passed), None, len(arguments), 0)
        null, number, result, fault, code = (c.c_byte * 16)(), w.LONG(), Variant(), ExceptionInfo(), 0
        if name:
            look_up = self.method(GET_IDS_OF_NAMES, P, P, w.UINT, w.DWORD, P)
            code = self.timed(look_up, null, c.byref(c.c_wchar_p(name)), 1, ENGLISH, c.byref(number))
        if code >= 0:
            invoke = self.method(INVOKE, w.LONG, P, w.DWORD, w.WORD, P, P, P, P)
            outputs = map(c.byref, (parameters, result, fault, w.UINT()))
            code = self.timed(invoke, number, null, ENGLISH, METHOD_OR_PROPERTY, *outputs)
        try:
            if code < 0:
                raise VBARuntimeError(code, f"{code & 0xFFFFFFFF:#x} {text_at(fault.description)}")
            return get(result)
        finally:
            for slot in (*held, result):
                automation.VariantClear(c.byref(slot))
