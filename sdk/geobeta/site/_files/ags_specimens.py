"""What an AGS file says about the specimen of each row: its identity, test, condition and depth."""

import re
from collections.abc import Sequence
from functools import lru_cache

from geobeta.site._files.ags_groups import Group
from geobeta.site._files.ags_headings import GENERAL_GROUPS, SAMPLE_KEYS, SPECIMEN_KEYS
from geobeta.site._files.cells import is_missing

_MULTI_STAGE = re.compile(r"^(?:[A-Z]{2,4}M|MULTI.*?)\||MULTI\W?STAGE")  # in a test's type|method|remark
# Tests of one whole specimen. Their remarks may give its condition, as AGS3 has them do, and so may its sample's type.
_OF_WHOLE_SPECIMENS = ("TRIG", "TREG", "SHBG", "PTST")
_BAGGED = dict.fromkeys(("B", "LB", "D"), "disturbed")  # standard types of sample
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


def conditions(group: Group, groups: Sequence[Group]) -> tuple[list[str], list[str]]:
    """The condition of each row's specimen in words, and remarks that count only where no condition is stated."""
    name = GENERAL_GROUPS.get(group.name, group.name)
    stated = _in_words(general(group, groups, "{}_COND"), f"{name}_COND", groups)
    hints = [general(group, groups, heading) for heading in ("SPEC_PREP", "{}_TYPE")]
    remarks = [general(group, groups, "SPEC_DESC")]
    if name in _OF_WHOLE_SPECIMENS:
        samples = _in_words(group.cells("SAMP_TYPE"), "SAMP_TYPE", groups)
        hints += [
            general(group, groups, "{}_REM"),
            [_BAGGED.get(sample.upper(), sample.partition(" ")[2]) for sample in samples],
        ]
        remarks += [group.cells(f"{group.name}_REM"), general(group, groups, "{}_METH")]
    return (
        [own or "; ".join(filter(None, said)) for own, *said in zip(stated, *hints, strict=True)],
        ["" if own else "; ".join(said) for own, *said in zip(stated, *remarks, strict=True)],
    )


def _in_words(codes: list[str], heading: str, groups: Sequence[Group]) -> list[str]:
    """Each code with its meaning, if the file's abbreviations give one."""
    meanings = {
        code: meaning
        for other in groups
        if other.name == "ABBR"
        for owner, code, meaning in zip(*map(other.cells, ("ABBR_HDNG", "ABBR_CODE", "ABBR_DESC")), strict=True)
        if owner == heading
    }
    return ["" if is_missing(code) else f"{code} {meanings.get(code, '')}".strip() for code in codes]


def stages(group: Group, groups: Sequence[Group]) -> tuple[list[str], list[str]]:
    """The specimen of each row of a triaxial group, and its stage followed by its cell pressure."""
    # Some laboratories give each stage of a multi-stage test a specimen's number of its own.
    tests = (general(group, groups, heading) for heading in ("{}_TYPE", "{}_METH", "{}_REM"))
    staged = [_MULTI_STAGE.search("|".join(test).upper()) is not None for test in zip(*tests, strict=True)]
    specimens = [
        "|".join(key[:-1] if is_staged else key)
        for key, is_staged in zip(keys(group, SPECIMEN_KEYS), staged, strict=True)
    ]
    headings = [f"{group.name}_TESN", f"{group.name}_CELL"]
    if not any(map(group.has, headings)):  # the stages then stand in their order
        return specimens, [str(line) if is_staged else "" for line, is_staged in zip(group.lines, staged, strict=True)]
    return specimens, [" ".join(key) for key in keys(group, headings)]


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
    return _one_for_each_envelope(group, chosen), replaced


def _one_for_each_envelope(group: Group, depths: list[str]) -> list[str]:
    """The c and φ of a set of specimens stand in the row of each. At one depth, these rows count once."""
    if not group.has(angle := f"{group.name}_PHI"):
        return depths
    envelopes = keys(group, [*SAMPLE_KEYS, angle, f"{group.name}_COH", f"{group.name}_PCOH"])
    first: dict[tuple[str, ...], str] = {}
    return [
        depth if is_missing(cell) else first.setdefault(envelope, depth)
        for depth, envelope, cell in zip(depths, envelopes, group.cells(angle), strict=True)
    ]


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def _plain(cell: str) -> str:
    return cell.casefold() if (number := _number(cell)) is None else f"{number:.15g}"
