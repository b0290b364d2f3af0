"""What a key, its hash and a project's name look like."""

import hashlib
import re
import secrets

ID_DIGITS = 12
PROJECT = re.compile("[a-z0-9][a-z0-9._-]{0,62}")
PROJECT_RULE = "1 to 63 small letters, digits, dots, hyphens and underscores, starting with a letter or digit"

_PREFIX = "gb_"  # so that scanners for leaked secrets can know one
_ENTRY = re.compile(f"({PROJECT.pattern}):sha256:([0-9a-fA-F]{{64}})")


def new_key() -> str:
    return _PREFIX + secrets.token_hex(24)


def digest(key: str) -> str:
    """A slow or salted hash would add nothing: 192 random bits cannot be guessed."""
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def id_of(key_or_id: str) -> str:
    """The public name of a key: the start of its hash."""
    return digest(key_or_id)[:ID_DIGITS] if key_or_id.startswith(_PREFIX) else key_or_id.lower()


def entry(project: str, key: str) -> str:
    return f"{project}:sha256:{digest(key)}"


def read_entries(text: str) -> tuple[list[tuple[str, str]], list[str]]:
    """Each hash with its project, and the faults. A fault never quotes its entry, which may be a key."""
    entries, faults = [], []
    for number, line in enumerate(text.splitlines(), 1):
        for place, word in enumerate(line.partition("#")[0].replace(",", " ").split(), 1):
            if found := _ENTRY.fullmatch(word):
                entries.append((found[2].lower(), found[1]))
            else:
                cause = "holds a key itself, in place of" if _PREFIX in word else "is not of the form"
                faults.append(f"line {number}, entry {place} {cause} PROJECT:sha256:HASH; see `geobeta keys generate`")
    return entries, faults
