"""Turns bytes into text, and removes what editors, mail and word processors add to it."""

import contextlib
import re
import unicodedata

from geobeta._errors import InputError

# Windows-1252 is the only legacy encoding here, since a few bytes cannot tell two of those apart. It is the default of
# editors and spreadsheets on Windows, and typically shows in the ³ or ° of a unit.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "cp1252"),
    *("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
)
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_LINE_END = re.compile("\r+\n?|[\x0b\x0c\x85\u2028\u2029]")
_DASH_AS_BULLET = re.compile(r"^([ \t]*)[–—](?= )", re.MULTILINE)
# The fence of a block pasted from Markdown, and a line of comment in JSON. Neither can be a key.
_NOT_DATA = re.compile(r"^(?:```\w*[ \t]*|[ \t]*//.*)$", re.MULTILINE)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def detect_encoding(content: bytes) -> str | None:
    """The name of the Python codec that a file is in, or None if it is not text in one of the expected encodings."""
    import chardet  # slow to import, and not needed by the workers, which read no files

    # A logger's padding of zeros and DOS's end-of-file mark are no text. The last character of UTF-32 must stay whole.
    end = len(content.rstrip(b"\x00"))
    return chardet.detect(
        content[: end + -end % 4].rstrip(b"\x1a"),
        max_bytes=len(content) + 1,  # the only byte that is not ASCII may be the last
        include_encodings=_ENCODINGS,
        no_match_encoding=None,
        compat_names=False,
    )["encoding"]


def decode(content: str | bytes, encoding: str | None = None) -> str:
    """The text of a file or request body, without a byte order mark. Raises `InputError` if it is not text.

    Unless `encoding` names another, it must be in UTF-8, UTF-16, UTF-32 or Windows-1252.
    """
    if isinstance(content, str):
        return content.lstrip("\ufeff")
    if codec := encoding or detect_encoding(content):
        with contextlib.suppress(UnicodeError):
            return content.decode(codec).lstrip("\ufeff")
    raise InputError("", f"the file is not text in {encoding or 'a known encoding'}; save it as UTF-8")


def looks_like_json(text: str) -> bool:
    """Whether a text starts as a JSON object does, and as YAML seldom does."""
    return bool(re.match(r'\s*\{\s*"', text))


def tidy_yaml_text(text: str) -> str:
    """Replace what looks like a space or a line's end by the real thing, and drop what cannot be seen."""
    text = _LINE_END.sub("\n", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text))).rstrip("\x1a")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        message = f"holds the control character U+{ord(control[0]):04X}; the file must be plain text, YAML or JSON"
        raise InputError("", message, line)
    return _DASH_AS_BULLET.sub(r"\1-", _NOT_DATA.sub("", unicodedata.normalize("NFC", text)))
