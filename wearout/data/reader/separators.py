"""Which character sets the cells of a text file apart."""

from __future__ import annotations

import csv
import re
from itertools import pairwise
from statistics import mode

from wearout.data.reader.cells import DURATION, bin_edges, is_date, is_number, is_value, words
from wearout.data.reader.vocabulary import TIME_UNITS, is_known_name

WHOLE_LINE, SPACES = "", " "
# A cell among spaces. R heads the limits of a survival curve "lower 95% CI".
WORD = re.compile(r'"[^"]*"|(?:lower|upper) [\d.]+% CI|\S+(?: (?:\+|[(\[][^)\]]*[)\]])(?!\S))?')
PHRASE = re.compile(r"\S+(?: \S+)*")
_MARKS = ("\t", ";", "|", ",", SPACES)  # those least likely to stand inside a cell come first
_PLAIN_DECIMAL = re.compile(r"[^,]*|[\d.]+,\d+\+?|\d{1,3}(,\d{3})+\.\d+\+?|\".*\"")


def find_separator(sample: list[str], decimal: str | None) -> str:
    """The separator that sets a number or a date apart on most lines."""
    sample = _below_titles(sample)
    records = {mark: [line for line in sample if _splits(line, mark)] for mark in _MARKS}
    lone = [line for line in sample if is_number(line.strip().strip('"'))]
    enough = 0.6 * max(*map(len, records.values()), len(lone), 1)
    likely = [mark for mark in _MARKS if len(records[mark]) >= enough]
    if likely and likely[0] not in (",", SPACES):
        return likely[0]
    if len(lone) >= enough:
        return _one_number_or_two(sample, lone, [mark for mark in _MARKS if records[mark]], decimal)
    # Beside decimal commas, or beside dates with times, a comma and a space may both seem to fit.
    if SPACES in likely and "," in likely:
        # The words of a remark may look like a header, but its line is a record by the other mark.
        heads = {",": _header_line(sample, records[","], ",")}
        heads[SPACES] = _header_line(["" if line in records[","] else line for line in sample], records[SPACES], SPACES)
        if max(heads.values()) >= 0:
            return max(heads, key=heads.__getitem__)
        if all(_PLAIN_DECIMAL.fullmatch(cell) for line in records[SPACES] for cell in WORD.findall(line)):
            return SPACES
    return likely[0] if likely else WHOLE_LINE


def _below_titles(sample: list[str]) -> list[str]:
    """The lines from the header on, lest the numbers in a long title outvote a short table."""
    for index, (line, below) in enumerate(pairwise(sample)):
        for mark in _MARKS:
            names = _cells(line, mark)
            heads = any(map(is_known_name, names)) and not any(map(is_value, names))
            if (
                heads
                and not is_number(line.split()[0])
                and (_splits(below, mark) if len(names) > 1 else is_number(below.strip('"')))
            ):
                return sample[index:]
    return sample


def _cells(line: str, mark: str) -> list[str]:
    parts = WORD.findall(line) if mark == SPACES else next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    return [part.strip().strip('"') for part in parts]


def _splits(line: str, mark: str) -> bool:
    cells = _cells(line, mark)
    return len(cells) > 1 and any(is_number(cell) or is_date(cell) or bin_edges(cell) for cell in cells)


def _header_line(sample: list[str], records: list[str], mark: str) -> int:
    """The last line that names as many columns as the records have, or -1."""
    width = mode(len(_cells(line, mark)) for line in reversed(records))
    for index, line in reversed(list(enumerate(sample))):
        splits = [_cells(line, mark), *([PHRASE.findall(line)] if mark == SPACES else [])]
        if any(len(n) == width and any(map(is_known_name, n)) and not any(map(is_value, n)) for n in splits):
            return index
    return -1


def _one_number_or_two(sample: list[str], lone: list[str], marks: list[str], decimal: str | None) -> str:
    """Most lines read as one number, but "12,5" and "1 250" could also be two. The header tells."""
    if sample[0] == ",0":
        return ","  # as pandas saves a Series without a name
    if any(map(DURATION.fullmatch, lone)):
        return WHOLE_LINE
    first = sample.index(lone[0])
    header = next((line for line in sample[first::-1] if not any(map(is_value, _cells(line, ",")))), "")
    for mark in marks:
        names = _cells(header, mark) if header else []
        name_and_unit = mark in ", " and (mark == SPACES or ", " in header or is_known_name(header.split(mark)[0]))
        name_and_unit = name_and_unit and " " in header and set(words(" ".join(names[1:]))) <= TIME_UNITS
        records = [line for line in sample[first:] if _splits(line, mark)]
        # The spaces in "Time to failure", or the comma in a title, are no separators.
        fits = any(len(_cells(line, mark)) == len(names) for line in records) or mark != SPACES
        titled = mark == "," and ", " in header and not any(map(is_known_name, names))
        if len(names) > 1 and fits and not (name_and_unit or titled) and (records or mark != ","):
            return mark
    if len(PHRASE.findall(header)) > 1:
        return "\t" if "\t" in header else SPACES  # lists side by side that share no line
    mark = next((mark for mark in marks if sum(_splits(line, mark) for line in lone) > len(lone) / 2), "")
    if decimal is not None or not mark:
        return WHOLE_LINE
    if any(line.endswith(mark) for line in lone):
        return mark
    tails = {line.partition(mark)[2].strip() for line in lone}
    if tails <= {"0", "1"} or tails <= {"1", "2"}:
        return mark
    padded = any(re.fullmatch(r"0\d+\+?|\d{3}\.\d+\+?", tail) for tail in tails)
    units = mark == SPACES and all(set(words(tail)) <= TIME_UNITS for tail in tails)
    return WHOLE_LINE if is_known_name(header) or padded or units or "" in tails else mark
