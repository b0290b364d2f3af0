"""What every format is read into."""

from dataclasses import dataclass
from typing import TypeAlias

from geobeta.spec.wording import quote

Cell: TypeAlias = str | float  # text is stripped; an empty cell is ""


@dataclass(frozen=True)
class Sheet:
    rows: list[list[Cell]]  # without the empty ones
    numbers: list[int]  # of each row, as the user's program counts them
    name: str = ""  # of a workbook's sheet
    point_is_likely: bool = True  # whether 1.234 is near 1, if nothing else shows it

    def place(self, row: int) -> str:
        return f"sheet {quote(self.name)}, row {self.numbers[row]}" if self.name else f"line {self.numbers[row]}"
