"""The styles of an ODS workbook. Its number styles are spelled as format codes, so that one parser serves all."""

from __future__ import annotations

from typing import TYPE_CHECKING

from wearout.data.reader.workbooks.looks import Look, colour_name
from wearout.data.reader.workbooks.number_formats import Style

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_FIELDS = {"year": "yyyy", "month": "mmm", "day": "d", "hours": "h", "minutes": "m", "seconds": "s"}
_FIELDS |= {"day-of-week": "ddd", "text-content": "@", "boolean": "0", "fraction": "0", "scientific-number": "0"}


def _bare(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_bare(name): value for name, value in element.attrib.items()}


class Styles:
    def __init__(self) -> None:
        self._cells: dict[str, dict[str, str]] = {}
        self._numbers: dict[str, Element] = {}
        self._made: dict[str, Style] = {}
        self.hidden_tables: set[str] = set()

    def add(self, container: Element) -> None:
        for element in container:
            own = _attributes(element)
            if _bare(element.tag) != "style":
                self._numbers[own.get("name", "")] = element
                continue
            for child in element:
                own = _attributes(child) | own
            if own.get("family") == "table-cell":
                self._cells[own["name"]] = own
            elif own.get("family") == "table" and own.get("display") == "false":
                self.hidden_tables.add(own["name"])

    def __getitem__(self, name: str) -> Style:
        if name not in self._made:
            found = self._inherited(name)
            look = Look(
                colour_name(found.get("color", "")),
                colour_name(found.get("background-color", "")),
                found.get("font-weight") in ("bold", "600", "700", "800", "900"),
                found.get("font-style", "normal") != "normal",
                found.get("text-underline-style", "none") != "none",
                found.get("text-line-through-style", "none") != "none",
            )
            self._made[name] = Style(self._code(found.get("data-style-name")), look)
        return self._made[name]

    def _inherited(self, name: str | None) -> dict[str, str]:
        found: dict[str, str] = {}
        seen = set()
        while name in self._cells and name not in seen:
            seen.add(name)
            found = self._cells[name] | found
            name = self._cells[name].get("parent-style-name")
        return found

    def _code(self, name: str | None) -> str:
        if name is None or name not in self._numbers:
            return "General"
        maps = [_attributes(child) for child in self._numbers[name] if _bare(child.tag) == "map"]
        tests = [each["condition"].replace(" ", "").removeprefix("value()").replace("!=", "<>") for each in maps]
        sections = [_section(self._numbers.get(each["apply-style-name"])) for each in maps]
        if tests not in ([">=0"], [">0", "<0"], [">0", "<0", "=0"]):  # those are what the sections mean unless told
            sections = [f"[{test}]{section}" for test, section in zip(tests, sections, strict=True)]
        return ";".join([*sections, _section(self._numbers[name])])


def _section(style: Element | None) -> str:
    if style is None:
        return "General"
    code, elapsed = "", _attributes(style).get("truncate-on-overflow") == "false"
    for child in style:
        tag, own = _bare(child.tag), _attributes(child)
        if tag == "text":
            code += "".join(f"\\{letter}" for letter in child.text or "")
        elif tag == "text-properties" and (colour := colour_name(own.get("color", ""))):
            code += f"[{colour}]"
        elif tag == "number":
            code += "0" + "," * (own.get("display-factor", "1").partition(".")[0].count("0") // 3)
        elif tag in _FIELDS:
            # The empty text keeps apart two fields that would run together.
            code += f"[{_FIELDS[tag]}]" if elapsed else f'{_FIELDS[tag]}""'
            elapsed = False
    return code
