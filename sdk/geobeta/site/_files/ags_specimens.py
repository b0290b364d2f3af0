"""What an AGS file says about the specimen of each row: its identity, test, condition and depth."""

import re
from collections.abc import Sequence
from functools import lru_cache

from geobeta.site._files.ags_groups import Group
from geobeta.site._files.ags_headings import GENERAL_GROUPS, SPECIMEN_KEYS
from geobeta.site._files.cells import is_missing

_MULTI_STAGE = re.compile("^[A-Z]{2,4}M$|MULTI")
_WITH_REMARKS = ("TRIG", "TREG", "SHBG", "PTST")  # groups whose remarks may give the condition, as AGS3 has them do
_ABOVE_SAMPLE = 0.1  # m; depths are rounded
_SAMPLE_LENGTH = 5.0  # m; no tube or core run is longer


def keys(group: Group, headings: Sequence[str]) -> list[tuple[str, ...]]:
    """The cells of each row under these headings, written so that 2.0 and 2.00 compare equal."""
    return list(zip(*([_plain(cell) for cell in group.cells(heading)] for heading in headings), strict=True))


def of_specimen(group: Group, others: Sequence[Group], heading: str) -> list[str]:
    """For each row, what this group or another one has under a heading for the same specimen."""
    found = group.cells(heading)
    for other in others:
        shared = [key for key in SPECIMEN_KEYS if key in group.headings and key in other.headings]
        if other is not group and shared and other.has(heading):
            known = {key: cell for key, cell in zip(keys(other, shared), other.cells(heading), strict=True) if cell}
            found = [cell or known.get(key, "") for cell, key in zip(found, keys(group, shared), strict=True)]
    return found


def general(group: Group, groups: Sequence[Group], heading: str) -> list[str]:
    """For each row, a heading of the group that describes its specimen. `{}` stands for that group's name."""
    name = GENERAL_GROUPS.get(group.name, group.name)
    return of_specimen(group, [other for other in groups if other.name == name], heading.format(name))


def conditions(group: Group, groups: Sequence[Group]) -> list[str]:
    """The condition of each row's specimen in words, or else what is said about its preparation."""
    name = GENERAL_GROUPS.get(group.name, group.name)
    meanings = {
        code: meaning
        for other in groups
        if other.name == "ABBR"
        for heading, code, meaning in zip(*map(other.cells, ("ABBR_HDNG", "ABBR_CODE", "ABBR_DESC")), strict=True)
        if heading == f"{name}_COND"
    }
    remarks = ["SPEC_PREP", "{}_TYPE", *(["{}_REM"] if name in _WITH_REMARKS else [])]
    return [
        " ".join(said) if is_missing(code) else f"{code} {meanings.get(code, '')}"
        for code, *said in zip(*(general(group, groups, heading) for heading in ("{}_COND", *remarks)), strict=True)
    ]


def stages(group: Group, groups: Sequence[Group]) -> tuple[list[str], list[str]]:
    """The specimen of each row of a triaxial group, and its stage followed by its cell pressure."""
    # Some laboratories give each stage of a multi-stage test a specimen's number of its own.
    specimens = [
        "|".join(key[:-1] if _MULTI_STAGE.search(test.upper()) else key)
        for key, test in zip(keys(group, SPECIMEN_KEYS), general(group, groups, "{}_TYPE"), strict=True)
    ]
    return specimens, [" ".join(key) for key in keys(group, [f"{group.name}_TESN", f"{group.name}_CELL"])]


def depths(group: Group, metre: float) -> tuple[list[str], list[int]]:
    """Each specimen's depth, or else the top of its sample; and the rows whose own depth cannot be in the sample."""
    chosen, replaced = [], []
    for row, (own, top) in enumerate(zip(group.cells("SPEC_DPTH"), group.cells("SAMP_TOP"), strict=True)):
        if is_missing(own):
            own = top
        elif (start := _number(top)) is not None:
            depth = _number(own)
            if depth is None or not -_ABOVE_SAMPLE <= (depth - start) / metre <= _SAMPLE_LENGTH:
                own = top
                replaced.append(row)
        chosen.append(own)
    return chosen, replaced


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def _plain(cell: str) -> str:
    return cell.casefold() if (number := _number(cell)) is None else f"{number:.15g}"
