"""Checks for the packages that `geobeta-sdk` installs only as extras."""

from importlib.util import find_spec


def require(extra: str, *packages: str) -> None:
    """Raise an error that says which extra to install, if one of these packages is missing."""
    if missing := [name for name in packages if find_spec(name) is None]:
        raise ModuleNotFoundError(
            f'geobeta.{extra} needs {" and ".join(missing)}; install with: pip install "geobeta-sdk[{extra}]"',
            name=missing[0],
        )
