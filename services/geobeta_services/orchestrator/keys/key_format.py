"""The formats of an API key, its hash, a project's name, and an entry in GEOBETA_API_KEYS."""

import hashlib
import re
import secrets

ID_DIGITS = 12
PROJECT = re.compile("[a-z0-9][a-z0-9._-]{0,62}")
PROJECT_RULE = "1 to 63 small letters, digits, dots, hyphens and underscores, starting with a letter or digit"

_PREFIX = "gb_"  # so that scanners for leaked secrets can recognise a key
_RANDOM_BYTES = 24
_ENTRY = re.compile(f"(?P<project>{PROJECT.pattern}):sha256:(?P<digest>[0-9a-fA-F]{{64}})")


def new_key() -> str:
    return _PREFIX + secrets.token_hex(_RANDOM_BYTES)


def digest(key: str) -> str:
    """The hash that is stored for a key. A slow or salted one would add nothing: 192 random bits cannot be guessed."""
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def id_of(key_or_id: str) -> str:
    """The public id of a key, which is the start of its hash. An id is returned as it is, in lower case."""
    return digest(key_or_id)[:ID_DIGITS] if key_or_id.startswith(_PREFIX) else key_or_id.lower()


def entry(project: str, key: str) -> str:
    """The entry for GEOBETA_API_KEYS that gives a key to a project."""
    return f"{project}:sha256:{digest(key)}"


def read_entries(text: str) -> tuple[list[tuple[str, str]], list[str]]:
    """The (hash, project) of each entry in a text, and the faults. No fault quotes its entry, which may be a key."""
    entries, faults = [], []
    for number, line in enumerate(text.splitlines(), 1):
        without_comment = line.partition("#")[0]
        for place, word in enumerate(without_comment.replace(",", " ").split(), 1):
            if match := _ENTRY.fullmatch(word):
                entries.append((match["digest"].lower(), match["project"]))
            else:
                cause = "holds a key itself, in place of" if _PREFIX in word else "is not of the form"
                faults.append(f"line {number}, entry {place} {cause} PROJECT:sha256:HASH; see `geobeta keys generate`")
    return entries, faults
