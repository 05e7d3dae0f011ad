"""Recalculates workbooks in headless LibreOffice, with DC_ functions that reach the real backend.

    cell -> Basic function -> relay.py, in LibreOffice -> backend.py, in our Python -> xlcheb.udfs

LibreOffice cannot run the add-in's VBA, so plain Basic functions stand in for the wrappers.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from xlcheb.functions import FUNCTIONS

HERE = Path(__file__).parent
SYSTEM_PYTHON = "/usr/bin/python3"  # The one that has LibreOffice's `uno` module.
PACKAGES = "libreoffice-calc python3-uno libreoffice-script-provider-python"
PATIENCE = 300  # Seconds, after which LibreOffice is taken to hang.


def missing():
    """What keeps LibreOffice from recalculating here, or None."""
    soffice = shutil.which("soffice")
    if soffice is None or not Path(SYSTEM_PYTHON).exists():
        return f"LibreOffice or {SYSTEM_PYTHON} is missing"
    for part in ("libsclo.so", "pythonscript.py"):
        if not Path(soffice).resolve().with_name(part).exists():
            return f"LibreOffice lacks {part}"
    if subprocess.run([SYSTEM_PYTHON, "-c", "import uno"], capture_output=True).returncode:
        return f"{SYSTEM_PYTHON} cannot import uno"
    return None


def _basic(function):
    names = [f"a{number}" for number in range(len(function.arguments))]
    lines = [
        f"Function {function.name}({', '.join(f'Optional {name}' for name in names)})",
        f"Dim given({len(names) - 1})",
        *(f"If Not IsMissing({name}) Then given({at}) = {name}" for at, name in enumerate(names)),
        f'{function.name} = AsCells(Relay().invoke(Array("{function.name}", given), Array(), Array()))',
        "End Function",
    ]
    return "\n".join(lines)


_SHARED = """
Global script

Function Relay()
If IsEmpty(script) Then
    url = "vnd.sun.star.script:relay.py$evaluate?language=Python&location=user"
    script = ThisComponent.getScriptProvider().getScript(url)
End If
Relay = script
End Function

Function AsCells(reply)
If Not IsArray(reply) Then
    AsCells = reply
    Exit Function
End If
Dim cells(UBound(reply), UBound(reply(0)))
For down = 0 To UBound(reply)
    row = reply(down)
    For across = 0 To UBound(row)
        cells(down, across) = row(across)
    Next
Next
AsCells = cells
End Function
"""


def recalculate(jobs, folder):
    """For each job (path, changed inputs, whether DC_ functions exist), the filled cells by (sheet, address).

    An error cell is the text that it shows.
    """
    scripts = folder / "profile" / "user" / "Scripts" / "python"
    scripts.mkdir(parents=True)
    shutil.copy(HERE / "relay.py", scripts)
    basic = "\n".join([_SHARED, *(_basic(function) for function in FUNCTIONS if not function.in_vba)])
    orders = [
        {"url": Path(shutil.copy(path, folder)).as_uri(), "inputs": inputs, "basic": basic if loaded else ""}
        for path, inputs, loaded in jobs
    ]
    pipe = f"xlcheb{uuid4().hex}"
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    # LibreOffice's Python finds its library from the first python3 on the PATH, which must not be ours.
    environment = os.environ | {
        "PATH": os.defpath,
        "XLCHEB_BACKEND": json.dumps([sys.executable, "-I", str(HERE / "backend.py")]),
    }
    office = subprocess.Popen(
        [shutil.which("soffice"), "--headless", "--norestore", profile, f"--accept=pipe,name={pipe};urp;"],
        env=environment,
        start_new_session=True,
    )
    try:
        driver = [SYSTEM_PYTHON, "-I", HERE / "driver.py", pipe]
        reply = subprocess.check_output(driver, input=json.dumps(orders), text=True, timeout=PATIENCE)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(office.pid, signal.SIGKILL)
        office.wait()
    return [{(sheet, address): value for sheet, address, value in cells} for cells in json.loads(reply)]
