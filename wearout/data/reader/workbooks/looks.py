"""Fonts and fills in words, such as "bold red text, yellow fill"."""

from __future__ import annotations

import colorsys
from typing import NamedTuple

# Each name holds up to this hue, in degrees.
_HUES = {15: "red", 48: "orange", 70: "yellow", 165: "green", 195: "cyan", 255: "blue", 290: "purple", 345: "magenta"}


class Look(NamedTuple):
    colour: str = ""
    fill: str = ""
    bold: bool = False
    italic: bool = False
    underlined: bool = False
    struck: bool = False

    def __str__(self) -> str:
        """Empty for black text on white."""
        faces = zip(("bold", "italic", "underlined", "struck-out"), self[2:], strict=True)
        text = [name for name, used in faces if used] + ([] if self.colour in ("", "black") else [self.colour])
        parts = [f"{' '.join(text)} text"] if text else []
        return ", ".join(parts + ([] if self.fill in ("", "white") else [f"{self.fill} fill"]))


def colour_name(code: str, tint: float = 0.0) -> str:
    """The name of a colour that ends in RRGGBB, made lighter or darker by a tint between -1 and 1."""
    try:
        hue, light, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(code[-6:])))
    except (ValueError, TypeError):
        return ""  # such as "transparent"
    light = light * (1 + tint) if tint < 0 else light + (1 - light) * tint
    grey = saturation * (1 - abs(2 * light - 1)) < 0.04
    if light > 0.985 or light < (0.22 if grey else 0.08):  # pasted text is often not quite black
        return "white" if light > 0.5 else "black"
    name = "grey" if grey else next((name for limit, name in _HUES.items() if hue * 360 < limit), "red")
    return f"light {name}" if light > 0.72 else f"dark {name}" if light < 0.3 else name
