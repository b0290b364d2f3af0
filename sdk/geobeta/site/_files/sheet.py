"""What every format is read into."""

from dataclasses import dataclass
from typing import TypeAlias

from geobeta.spec.wording import quote

Cell: TypeAlias = str | float  # text is stripped; an empty cell is ""


@dataclass(frozen=True)
class Sheet:
    """The cells of a text file, or of one sheet of a workbook."""

    rows: list[list[Cell]]  # without the empty ones
    numbers: list[int]  # of each row, as the user's program counts them
    name: str = ""  # of a workbook's sheet
    point_is_likely: bool = True  # whether to read 1.234 as a decimal, if nothing else shows the decimal mark

    def place(self, row: int) -> str:
        """Where a row stands in the file, for a message."""
        return f"sheet {quote(self.name)}, row {self.numbers[row]}" if self.name else f"line {self.numbers[row]}"
