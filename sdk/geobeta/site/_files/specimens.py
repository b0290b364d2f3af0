"""Laboratory tests: a specimen is one reading, and a remoulded one says little about the soil in place."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from geobeta.site._files.table import Table
from geobeta.site._quantities import POSITION_COLUMNS
from geobeta.spec.wording import listed

_REWORKED = "re-?mou?ld|re-?compact|re-?constitut"
_DISTURBED = "compacted|disturbed|geroerd|gestört|remani"
_DENIED = re.compile(rf"\b(?:un|non|not(?: been| be)?)[- ]?(?:{_REWORKED}|{_DISTURBED})")
_IN_TYPE = re.compile(rf"{_REWORKED}|\b(?:{_DISTURBED})")
_CODES = {"r", "rm", "rem", "recomp", "recon"}  # of a condition only: a sample of type R is a ring or a rock core
# A remark may also describe compacted ground, or give a second result, as "remoulded strength 12 kPa" does.
_IN_REMARK = re.compile(
    rf"(?:{_REWORKED})\w{{0,8}}\b(?!\W*(?:strength|shear str|vane|value|su\b|cu\b)|\s*[=:])|^(?:{_DISTURBED})$"
)
_TICKED = {"remoulded", "remolded", "recompacted", "reconstituted", "disturbed"}  # titles of columns of yes and no
_YES = {"yes", "y", "true", "x", "ja"}
_NO = {"no", "n", "false", "nee", "nein"}
# Water contents, Atterberg limits and gradings do not depend on the soil's structure.
_OF_STRUCTURE = re.compile("(strength|cohesion|friction_angle|unit_weight|permeability|modulus)$")


def set_remoulded_apart(table: Table) -> None:
    """Move the readings of remoulded specimens to properties of their own, such as `remoulded_cohesion`."""
    remoulded = _remoulded_rows(table)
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


def _remoulded_rows(table: Table) -> NDArray[np.bool_]:
    """The rows that a condition, a remark, or a tick in a column such as Remoulded marks as remoulded."""
    rows = np.zeros(len(table.places), bool)
    for name, texts in table.texts.items():
        if name not in ("sounding", "layer"):
            marks = {text for text in set(texts) if _marks_remoulded(name, text.casefold())}
            rows |= np.array([text in marks for text in texts], bool)
    for name in _TICKED & table.numbers.keys():
        if not table.units[name] and set(np.nan_to_num(table.numbers[name])) <= {0, 1}:
            rows |= table.numbers.pop(name) == 1
    return rows


def _marks_remoulded(column: str, text: str) -> bool:
    if column in ("undisturbed", "intact"):
        return text in _NO
    is_condition = column.startswith("condition")
    if (column in _TICKED and text in _YES) or (is_condition and text in _CODES):
        return True
    words = _IN_TYPE if is_condition or column in ("sample_type", "specimen_type", "test_type") else _IN_REMARK
    return words.search(_DENIED.sub("", text)) is not None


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
