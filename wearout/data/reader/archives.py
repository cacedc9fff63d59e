"""A compressed file to the one file inside it. The limits apply to what comes out, as it comes."""

from __future__ import annotations

import io
import re
from collections.abc import Callable
from typing import IO, TYPE_CHECKING, Any

from wearout.data.faults import listed, quoted
from wearout.errors import InputError

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

ZIP = (b"PK\x03\x04", b"PK\x05\x06")  # the second is an empty archive
_STREAMS = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "xz": rb"\xfd7zXZ\x00"}
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.|~\$|(thumbs\.db|desktop\.ini)$)(?!\.?/)", re.IGNORECASE)
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
_MOST_LAYERS = 3


def unpacked(content: bytes, drain: Callable[[IO[bytes]], Any]) -> tuple[bytes, list[str]]:
    """The innermost file, and notes that name it. `drain` reads a stream to its end, or to the limits."""
    notes: list[str] = []
    for _ in range(_MOST_LAYERS + 1):
        kind = "zip" if content.startswith(ZIP) else next((k for k, s in _STREAMS.items() if re.match(s, content)), "")
        if not kind:
            return content, notes
        try:
            if kind != "zip":
                with _decompressed(kind, content) as stream:
                    content = drain(stream)
                continue
            with open_zip(content) as archive:
                if _WORKBOOK_PARTS.intersection(archive.namelist()):
                    return content, notes
                member = _only_file(archive)
                with archive.open(member) as stream:
                    content = drain(stream)
            notes.append(f"file {quoted(member.filename, 80)}")
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each decompressor has errors of its own
            what = "zip archive or workbook" if kind == "zip" else f"{kind} file"
            raise InputError(f"The {what} is damaged or cut short. Copy, download or save it again.") from error
    raise InputError("The file is an archive within archives. Unpack it, and give the file with the table.")


def open_zip(content: bytes) -> ZipFile:
    """An archive none of whose members can yield more than the size that it declares."""
    import zipfile

    class Bounded(zipfile.ZipFile):
        def read(self, name: Any, pwd: bytes | None = None) -> bytes:
            with self.open(name) as stream:  # without a size, zipfile unpacks a gigabyte before it checks
                return stream.read(self.getinfo(name).file_size)

    archive = Bounded(io.BytesIO(content))
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise InputError("The zip archive has a password. Unpack it, and give the file with the table.")
    # zipfile lacks some of the other methods, and sets no bound on one step of the rest.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.infolist()):
        raise InputError("The zip archive is packed by a rare method. Unpack it, and give the file with the table.")
    return archive


def _decompressed(kind: str, content: bytes) -> Any:
    if kind == "gzip":
        import gzip

        return gzip.open(io.BytesIO(content))
    if kind == "bzip2":
        import bz2

        return bz2.open(io.BytesIO(content))
    import lzma

    return lzma.open(io.BytesIO(content))


def _only_file(archive: ZipFile) -> ZipInfo:
    files = [member for member in archive.infolist() if not member.is_dir() and not _CLUTTER.search(member.filename)]
    if not files:
        raise InputError("The zip archive holds no file. Give a CSV file or a workbook.")
    if any(member.filename.endswith(".iwa") for member in files):
        raise InputError("The file is an Apple Numbers document. Export it as XLSX or CSV.")
    if len(files) > 1:
        names = listed(member.filename for member in files)
        raise InputError(f"The zip archive holds several files: {names}. Unpack it, and give the one with the table.")
    return files[0]
