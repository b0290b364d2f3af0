"""What an import must tell its user, and the names that it gives."""

import re
import unicodedata

from geobeta._document.names import MODEL_WORDS
from geobeta._results import Notice
from geobeta.expressions._functions import RESERVED
from geobeta.spec.responses import RESPONSES
from geobeta.spec.wording import printable, quote

_LONGEST_NAME = 60


class Notes:
    """The warnings of one import. One that several stages give is kept once."""

    def __init__(self) -> None:
        self.warnings: dict[Notice, None] = {}

    def left_out(self, message: str) -> None:
        self._add(Notice(code="not_imported", message=_sentence(message)))

    def approximated(self, message: str) -> None:
        self._add(Notice(code="import_approximated", message=_sentence(message)))

    def remark(self, message: str) -> None:
        self._add(Notice(code="import_remark", message=_sentence(message)))

    def _add(self, warning: Notice) -> None:
        self.warnings[warning] = None


def _sentence(message: str) -> str:
    return printable(message[0].upper() + message[1:])


class Names:
    """Gives names that can stand in an expression, each only once."""

    def __init__(self) -> None:
        self._taken = {*RESERVED, *MODEL_WORDS, *RESPONSES, "nan", "inf", "infinity", "piezometric_line"}

    def new(self, label: str, default: str) -> str:
        letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
        stem = re.sub(r"[^A-Za-z0-9]+", "_", letters)[:_LONGEST_NAME].strip("_") or default
        name = stem = f"{default}_{stem}" if stem[0].isdigit() else stem
        count = 1
        while name.lower() in self._taken:
            name = f"{stem}_{(count := count + 1)}"
        self._taken.add(name.lower())
        return name


def called(kind: str, label: str, index: int) -> str:
    """The words for a thing in a message: by its label, or else by its place in its list."""
    return f"{kind} {quote(label.strip()) if label.strip() else index + 1}"
