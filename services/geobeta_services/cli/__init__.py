"""The `geobeta` command.

`commands` declares the commands. The docstring of a command's function is its `--help`.
"""

from geobeta_services.cli.commands import main

__all__ = ["main"]
