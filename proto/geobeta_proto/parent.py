"""Ties a service to the process that started it."""

import os
import threading


def exit_with_parent() -> None:
    """Exit as soon as standard input closes.

    The parent holds the other end of the pipe, and the system closes it however the parent ends, `kill -9` included.
    """

    def watch() -> None:
        while os.read(0, 4096):
            pass
        os._exit(0)

    threading.Thread(target=watch, name="lifeline", daemon=True).start()
