"""How the SDK and the services start a child process, on any operating system."""

import subprocess
import sys
from typing import Any

UTF8_OUTPUT = {"PYTHONIOENCODING": "utf-8"}
"""For a child's environment, so that its log can be read as UTF-8 whatever the locale."""


def apart_from_terminal(*, writes_to_it: bool) -> dict[str, Any]:
    """Arguments of `Popen` that keep the terminal's Ctrl-C from the child, so that its parent decides what stops.

    On Windows, a child that does not write to the terminal also gets a hidden console of its own. Ctrl-Break then
    misses it too, and no window opens if the parent has no console.
    """
    if sys.platform == "win32":
        console = 0 if writes_to_it else subprocess.CREATE_NO_WINDOW
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | console}
    return {"start_new_session": True}
