"""`python -m xlcheb.addin CLSID [COUNT]`: the COM server that xlwings' DLL starts, one for each Excel.

It must not import the engine. The DLL gives up on a server that has not registered within two minutes, and
cannot say why one has exited. The add-in's first call imports `server`, with no time limit, and is told
the cause if that fails.
"""

import os
import sys
from typing import Any

from xlcheb.addin import environment, log

# Before pywin32 is imported, which needs TEMP and may fail.
environment.restore()
log.start()
os.chdir(sys.prefix)  # Windows would not let the user rename or delete the folder that we started in.

from xlwings import com_server  # noqa: E402


class Server(com_server.XLPython):
    """xlwings' own methods stay, since the add-in of release 0.1 calls them."""

    def _value_(self, procedure: str, arguments: tuple[Any, ...]) -> Any:
        """pywin32's name for the default member, which Bridge.bas calls."""
        try:
            from xlcheb.addin import server

            return getattr(server, procedure)(*arguments)
        except Exception as error:
            return log.logged_failure(error)


vars(com_server)["XLPython"] = Server  # `serve` takes no class.
com_server.serve(sys.argv[1])
