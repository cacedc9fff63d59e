"""Bytes to text."""

from __future__ import annotations

import codecs
import re

from wearout.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE = 100_000


def decode(content: bytes) -> str:
    if encoding := _wide_encoding(content):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            raise InputError("The file is damaged or cut short. Save it again as CSV in UTF-8.") from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:_SAMPLE])) > len(content[:_SAMPLE]) / 100:
        raise InputError("The file is neither text nor a workbook. Save the table as CSV or XLSX.")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode(_code_page(content), errors="replace")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    head = content[:_SAMPLE]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(content: bytes) -> str:
    lines = (found[0] for found in re.finditer(rb"[^\r\n]+", content) if not found[0].isascii())
    sample = b"\n".join(line[:1000] for line, _ in zip(lines, range(200), strict=False))
    as_utf8 = sample.decode("utf-8", errors="replace")
    if sum(letter > "\x7f" for letter in as_utf8) >= 3 * as_utf8.count("\ufffd"):
        return "utf-8"  # with a stray byte or two
    # Detectors guess wildly from a few accents. Other scripts show as runs of high bytes.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f].){2}", sample):
        return "cp1252"
    if re.search(rb"(?:\x82[\x9f-\xf1]|\x83[\x40-\x96]){2}", sample):
        return "cp932"  # kana, which the detector takes for rare Korean syllables
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
