"""Names the code that solves, so that stored evaluations never outlive a change to it."""

import hashlib
from importlib.metadata import version
from pathlib import Path

import geobeta
import geobeta_fem
import geobeta_proto

_LIBRARIES = "autograd", "numba", "numpy", "pythoncdt", "qdldl", "scipy", "shapely"


def fingerprint() -> str:
    """A digest of the source and of the libraries' versions. A version number of ours would stay the same through many
    a fix.
    """
    digest = hashlib.sha256(" ".join(map(version, _LIBRARIES)).encode())
    for package in (geobeta, geobeta_fem, geobeta_proto):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
