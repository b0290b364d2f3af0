"""Text whose columns are set apart by spaces, as the programs of CPT rigs write it."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from geobeta._errors import InputError
from geobeta.site import _limits as limits
from geobeta.site import _units as units
from geobeta.site._files.header import MOST_ROWS, names_a_vertical, read_title, title_key
from geobeta.site._files.numbers import are_few
from geobeta.site._files.sheet import Cell, Sheet
from geobeta.site._files.table import Options, Table, read_sheets
from geobeta.site._quantities import QUANTITIES

_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?<!,)(?:[eE][-+]?\d+)?")
# A negative number that fills its column touches the number before it.
_WORD = re.compile(r"-?\d{1,20}\.\d{1,20}(?=-\d{1,20}\.\d)|\S+")
_DELIMITER = re.compile("[,;|]")
_RULE = re.compile(r"\s*(?:[-=_+*]{3}[-=_+*\s]*|```\w*)")
_COMMENT_MARK = re.compile(r"^(\s*)[#%!*](?=\s*[^\W\d]|\s*[(\[])")
_LONGEST_LINE = 10_000


def is_fixed_width(text: str) -> bool:
    """Whether more of the first lines are numbers between spaces than numbers between delimiters."""
    spaced = delimited = 0
    for line in text.split("\n", 2 * limits.HEADER_ROW)[: 2 * limits.HEADER_ROW]:
        words = _WORD.findall(line := line[:_LONGEST_LINE])
        if "\t" in line.strip() or any(_DELIMITER.search(word) and not _NUMBER.fullmatch(word) for word in words):
            delimited += any(_NUMBER.fullmatch(cell.strip(' "')) for cell in re.split("[,;|\t]", line))
        elif len(words) == 1:
            delimited += "," in line
        else:
            spaced += _count_numbers(line) > 1
    return spaced > delimited


def read_fixed_width(text: str, options: Options) -> list[Table]:
    lines = {
        number: _COMMENT_MARK.sub(r"\1 ", line.expandtabs().rstrip())
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not _RULE.fullmatch(line)
    }
    if long := [number for number, line in lines.items() if len(line) > _LONGEST_LINE]:
        raise InputError(f"line {long[0]}", f"is longer than the limit of {_LONGEST_LINE:,} characters")
    limits.check_cells(sum(len(line.split()) for line in lines.values()))
    heading = _find_heading(lines, options.renamed)
    if not heading:
        return read_sheets([Sheet([[*_phrases(line)] for line in lines.values()], list(lines))], options)
    below = {number: line for number, line in lines.items() if number > max(heading)}
    data, left_out = _data_lines(below)
    cells = _by_count(heading, data) or _by_position(heading, data) or _by_count(heading, data, strict=False)
    if not cells:
        message = "the titles do not line up with the columns below them; save the file with commas between its cells"
        raise InputError(f"line {min(heading)}", message)
    # Lines that are no readings may state a sounding's ground level or position.
    rows: dict[int, list[Cell]] = {number: [line.strip()] for number, line in lines.items() if number < min(heading)}
    rows |= {number: [lines[number].strip()] for number in left_out}
    left_out += [number for number in data if number not in cells]
    repeated = {" ".join(line.split()) for line in heading.values()}
    for number, line in below.items():
        if not _count_numbers(line) and " ".join(line.split()) not in repeated:
            rows[number] = [*_phrases(line)]  # a remark, or the titles of a second table
    rows |= {number: [*row] for number, row in cells.items()}
    tables = read_sheets([Sheet([rows[number] for number in sorted(rows)], sorted(rows))], options)
    if left_out:
        message = f"{len(left_out)} of the lines do not fit the columns, and are left out, first line {min(left_out)}"
        tables[0].warn("rows_skipped", message)
    return tables


def _count_numbers(line: str) -> int:
    return sum(_NUMBER.fullmatch(word) is not None for word in _WORD.findall(line))


def _phrases(line: str) -> list[str]:
    return re.split(r"\s{2,}", line.strip())


def _titles(line: str) -> list[str]:
    """The titles of a line that may have only one space between them. A unit belongs to the title before it."""
    titles: list[str] = []
    words = re.findall(r"(?:[^\s(\[]|[(\[][^()\[\]]{0,30}[)\]])+|\S+", line)
    only_units = all(word[0] in "([" or units.find(word) or not units.words(word) for word in words)
    for word in words:
        joined = f"{titles[-1]} {word}" if titles and not only_units else ""
        known = joined and read_title(joined).name in QUANTITIES and units.words(word)
        if joined and (word[0] in "([" or units.find(word) or known):
            titles[-1] = joined
        else:
            titles.append(word)
    return titles


def _find_heading(lines: Mapping[int, str], renamed: Mapping[str, str]) -> dict[int, str]:
    """The line of titles and those of units below it: words that name a depth, just above a line of numbers."""

    def names(line: str) -> set[str]:
        titles = {*_phrases(line), *_titles(line)}
        return {read_title(renamed.get(title_key(title), title)).name for title in titles}

    words: list[int] = []  # the last lines that have no number
    for number, line in list(lines.items())[: limits.HEADER_ROW + MOST_ROWS]:
        if not (count := _count_numbers(line)):
            words = [*words, number][-MOST_ROWS:]
            continue
        if count > 1 and (candidates := [at for at in words if names_a_vertical(names(lines[at]))]):
            start = max(reversed(candidates), key=lambda at: len(names(lines[at]) & QUANTITIES.keys()))
            return {at: lines[at] for at in words if at >= start}
        words = []
    return {}


def _data_lines(lines: Mapping[int, str]) -> tuple[dict[int, str], list[int]]:
    """The lines of readings; and lines such as "Page 2", which start with a word and have few numbers."""
    shapes = {number: (_count_numbers(line), _count_numbers(line.split()[0]) > 0) for number, line in lines.items()}
    shapes = {number: shape for number, shape in shapes.items() if shape[0]}
    usual, starts_with_number = Counter(shapes.values()).most_common(1)[0][0]
    others = {
        number
        for number, (count, with_number) in shapes.items()
        if not with_number and (count < usual if starts_with_number else count < 2 and 2 * count < usual)
    }
    return {number: lines[number] for number in shapes if number not in others}, sorted(others)


def _by_count(heading: Mapping[int, str], data: Mapping[int, str], strict: bool = True) -> dict[int, list[str]]:
    """The cells of each line, if all have as many words as there are titles. Unless `strict`, a few may not."""
    cells = {number: _WORD.findall(line) for number, line in data.items()}
    width = Counter(map(len, cells.values())).most_common(1)[0][0]
    fitting = {number: row for number, row in cells.items() if len(row) == width}
    if len(fitting) < len(cells) and (strict or not are_few(len(cells) - len(fitting), len(fitting))):
        return {}
    for number, line in heading.items():
        choices = [_phrases(line), _titles(line)]
        if number > min(heading):
            choices.append(line.split())
        if not (titles := next((choice for choice in choices if len(choice) == width), None)):
            return {}
        fitting[number] = titles
    return fitting


def _by_position(heading: Mapping[int, str], data: Mapping[int, str]) -> dict[int, list[str]]:
    """The cells of each line, cut where all lines are blank. Empty unless that gives each number a titled column."""
    lines = {**heading, **data}
    width = max(map(len, lines.values()))
    titled, filled = (_occupied(part, width) for part in (heading, data))
    edges = np.flatnonzero(np.diff(np.r_[False, titled | filled, False])).reshape(-1, 2)
    title_starts = [space.end() for space in re.finditer(r"\S\s{2,}", heading[min(heading)])]
    cuts = [0]
    for (_, end), (next_start, next_end) in pairwise(edges):
        # One space between a column and a lone word of a title, or of a text, does not end the column.
        whole = [mask[cuts[-1] : end].any() and mask[next_start:next_end].any() for mask in (titled, filled)]
        if next_start - end > 1 or all(whole) or any(next_start <= at < next_end for at in title_starts):
            cuts.append(int(next_start))
    spans = list(pairwise([*cuts, width]))
    if any(filled[start:end].any() and not titled[start:end].any() for start, end in spans):
        return {}
    cells = {number: [line[start:end].strip() for start, end in spans] for number, line in lines.items()}
    crowded = any(_count_numbers(cell) > 1 for cell in {cell for number in data for cell in cells[number]})
    return {} if crowded else cells


def _occupied(lines: Mapping[int, str], width: int) -> NDArray[np.bool_]:
    """Which places in the line hold a character in any of these lines."""
    occupied = np.zeros(width, bool)
    for start, end in {word.span() for line in lines.values() for word in _WORD.finditer(line)}:
        occupied[start:end] = True
    return occupied
