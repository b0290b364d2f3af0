"""Laboratory tests: a specimen is one reading, and a remoulded one says little about the soil in place."""

import math
import re

import numpy as np

from geobeta.site._files.table import Table
from geobeta.site._quantities import POSITION_COLUMNS
from geobeta.spec.wording import listed

_REMOULDED = re.compile(
    r"(?<!not )\b(re-?mou?ld|re-?compact|compacted|re-?constitut|disturbed|geroerd|gestört|remani)", re.IGNORECASE
)
# Water contents, Atterberg limits and gradings do not depend on the soil's structure.
_OF_STRUCTURE = re.compile("(strength|cohesion|friction_angle|unit_weight|permeability|modulus)$")


def set_remoulded_apart(table: Table) -> None:
    """Move the readings of remoulded specimens to properties of their own, such as `remoulded_cohesion`."""
    remoulded = np.array([bool(_REMOULDED.search(text)) for text in table.texts.get("condition", [])])
    if not remoulded.any():
        return
    moved = []
    for name, values in list(table.numbers.items()):
        if _OF_STRUCTURE.search(name) and not name.startswith("remoulded_") and not np.isnan(values[remoulded]).all():
            moved.append(apart := f"remoulded_{name}")
            measured = table.numbers.get(apart, np.full(len(values), np.nan))
            table.numbers[apart] = np.where(remoulded & np.isnan(measured), values, measured)
            table.units[apart] = table.units[name]
            table.numbers[name] = np.where(remoulded, np.nan, values)
    if moved:
        first = table.places[remoulded.argmax()]
        message = f"{remoulded.sum()} of the rows are of remoulded specimens, first {first}"
        table.warn("kept_apart", f"{message}; they are given as {listed(moved)}")


def keep_first_stages(table: Table) -> None:
    """Of a specimen that is sheared in several stages, keep the first. The later ones test soil that has failed."""
    stages = table.texts.get("stage", [])
    if not any(stages):
        return
    levels = table.numbers["depth" if "depth" in table.numbers else "elevation"]
    labels = [table.texts[name] for name in ("sounding", "sample", "specimen", "condition") if name in table.texts]
    specimens = list(zip(levels.tolist(), *labels, strict=True))
    orders = [(_numbers_in(text) or [math.inf], not text, text) for text in stages]  # a row without a stage comes last
    later: set[int] = set()
    for name in table.numbers.keys() - POSITION_COLUMNS.keys():
        filled = ~np.isnan(table.numbers[name])
        # Stage 1 is the first even if its reading is lost. Other rows without a reading only describe the specimen.
        rows = [row for row, order in enumerate(orders) if filled[row] or order[0][0] == 1]
        first = {specimens[row]: orders[row] for row in sorted(rows, key=orders.__getitem__, reverse=True)}
        rows = [row for row in rows if filled[row] and orders[row] != first[specimens[row]]]
        table.numbers[name][rows] = np.nan
        later.update(rows)
    if later:
        message = f"{len(later)} of the rows are later stages of a multi-stage test, first {table.places[min(later)]}"
        table.warn("stages_skipped", f"{message}; only the first stage of each specimen counts")


def _numbers_in(text: str) -> list[float]:
    return [float(part) for part in re.findall(r"\d+(?:\.\d+)?", text)]
