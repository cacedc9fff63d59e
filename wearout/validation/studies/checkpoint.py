"""A study's finished blocks, on disk.

Format 1 is UTF-8 text. The first line is JSON that describes the study; its `own` may be missing. Each later line is a
CRC-32, a space, and JSON with one block's tallies. Lines are only ever added, and one that a kill cut short fails its
check and is passed over, so its block is run again. Every later release must read this format.
"""

from __future__ import annotations

import json
import os
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from wearout.errors import InputError
from wearout.models.identity import alike, fingerprint, own_parts
from wearout.models.parameters import Parameter
from wearout.output import PathLike, require_writable, write_text
from wearout.validation.studies.plan import Block, Plan
from wearout.validation.studies.tally import Tallies, Tally

FORMAT = 1
_KIND = "wearout study checkpoint"
_LONGEST_HEADER = 1 << 24
_CURE = "Give --checkpoint another name"


class Checkpoint:
    def __init__(self, path: PathLike, plan: Plan, open_settings: tuple[str, ...] = ()) -> None:
        """Open or begin a checkpoint. `open_settings` were left to their defaults, and so follow the file."""
        require_writable(path)
        self._path, self._name = Path(path).expanduser(), repr(os.fspath(path))
        if self._path.exists() and self._path.stat().st_size:
            self.plan = self._resumed(plan, self._header(), open_settings)
        else:
            self.plan, sizes = plan, [plan.block_size(design) for design in range(len(plan.designs))]
            header = {"kind": _KIND, "format": FORMAT, "study": _identity(plan), "block_sizes": sizes}
            header["own"] = _own(plan)
            write_text(path, json.dumps(header, sort_keys=True) + "\n")

    def finished(self) -> Iterator[tuple[Block, Tallies]]:
        with self._path.open("rb") as lines:
            lines.readline()
            for line in lines:
                check, _, text = line.strip().partition(b" ")
                if check == _check(text) and text:
                    entry = json.loads(text)
                    tallies = {name: Tally.from_stored(each) for name, each in entry["tallies"].items()}
                    yield Block(entry["design"], entry["block"]), tallies

    def add(self, block: Block, tallies: Tallies) -> None:
        stored = {name: each.stored() for name, each in tallies.items()}
        entry = {"design": block.design, "block": block.number, "tallies": stored}
        text = json.dumps(entry, separators=(",", ":")).encode()
        try:
            with self._path.open("rb+") as file:
                # An earlier run may have been killed in mid-line.
                file.seek(-1, os.SEEK_END)
                file.write((b"" if file.read(1) == b"\n" else b"\n") + _check(text) + b" " + text + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"Cannot add to the checkpoint {self._name}: {error.strerror or error}. "
                "Mend that, and run the same study again to resume."
            ) from error

    def _header(self) -> dict[str, Any]:
        try:
            with self._path.open("rb") as file:
                header = json.loads(file.readline(_LONGEST_HEADER))
        except OSError as error:
            raise InputError(f"Cannot read {self._name}: {error.strerror or error}. {_CURE}.") from error
        except ValueError:
            header = None
        if not isinstance(header, dict) or header.get("kind") != _KIND:
            raise InputError(f"{self._name} exists and is not a study's checkpoint, so it is left alone. {_CURE}.")
        if header.get("format") != FORMAT:
            raise InputError(
                f"{self._name} is a checkpoint of format {header.get('format')!r}, and this release reads format "
                f"{FORMAT}. Upgrade wearout to resume it."
            )
        return header

    def _resumed(self, plan: Plan, header: dict[str, Any], open_settings: tuple[str, ...]) -> Plan:
        try:
            stored = dict(header["study"])
            own: dict[str, Any] = {"seed": int(stored["seed"]), "estimators": tuple(stored["estimators"])}
            sizes = tuple(max(1, int(size)) for size in header["block_sizes"])
        except (KeyError, TypeError, ValueError):
            raise InputError(f"The first line of the checkpoint {self._name} is damaged. {_CURE}.") from None
        plan = replace(plan, block_sizes=sizes, **{name: own[name] for name in open_settings})
        for name, value in _identity(plan).items():
            if stored.get(name) != value:
                raise InputError(
                    f"The checkpoint {self._name} is of another study, with {name} {stored.get(name)} where this "
                    f"one has {value}. {_CURE}, or repeat the flags that began it."
                )
        # The first checkpoints did not say, and are taken on trust.
        if "own" in header and not _same_own(header["own"], _own(plan)):
            raise InputError(
                f"The checkpoint {self._name} is of another study: its family or its prior has the same name as this "
                f"one's, but is not the same. {_CURE}, or define them as they were."
            )
        return plan


def _own(plan: Plan) -> dict[str, Any]:
    """What tells a family or a prior of one's own from another of that name."""
    parts = own_parts(plan.model)
    return {**parts, "fingerprint": fingerprint(plan.model)} if parts else {}


def _same_own(stored: Any, own: dict[str, Any]) -> bool:
    if not (isinstance(stored, dict) and stored.keys() == own.keys()):
        return False
    return all(
        alike(stored[name], each) if name == "fingerprint" else stored[name] == each for name, each in own.items()
    )


def _identity(plan: Plan) -> dict[str, Any]:
    # Names keep six digits, so the numbers behind them are stored too.
    numbers = [number for each in (*plan.quantities, *plan.losses) for number in vars(each).values()]
    return plan.settings() | {"numbers": [each for each in numbers if not isinstance(each, Parameter)]}


def _check(text: bytes) -> bytes:
    return b"%08x" % zlib.crc32(text)
