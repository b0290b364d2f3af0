"""Names the code that computes, so that stored numbers never outlive a change to it."""

import hashlib
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

_LIBRARIES = "autograd", "numba", "numpy", "pythoncdt", "qdldl", "scipy", "shapely"
_SOLVER = "geobeta", "geobeta_fem", "geobeta_proto"


def fingerprint(*more_packages: str) -> str:
    """A digest of the solver's source, that of `more_packages`, and the numerical libraries' versions.

    A version number of ours would stay the same through many a fix.
    """
    digest = hashlib.sha256(" ".join(map(version, _LIBRARIES)).encode())
    for package in (*_SOLVER, *more_packages):
        for path in sorted(Path(import_module(package).__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
