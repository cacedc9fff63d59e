"""Text for a stream whose encoding lacks some of its characters, as a redirected one does on Windows."""

from __future__ import annotations

import codecs
import io
from typing import TextIO

_HANDLER = "wearout.spelling"
_LETTERS = {
    "α": "alpha", "β": "beta", "θ": "theta", "λ": "lambda", "μ": "mu", "ν": "nu", "ξ": "xi", "Δ": "Delta", "Σ": "sum",
    "γ": "gamma", "δ": "delta", "η": "eta", "κ": "kappa", "π": "pi", "ρ": "rho", "σ": "sigma", "τ": "tau", "φ": "phi",
    "ψ": "psi", "ω": "omega", "Γ": "Gamma", "Φ": "Phi",
}  # fmt: skip
_SIGNS = {
    "−": "-", "–": "-", "—": "--", "…": "...", "×": "x", "·": "*", "±": "+/-", "≠": "!=", "≤": "<=", "≥": ">=",
    "√": "sqrt", "∞": "inf", "²": "^2", "₀": "_0", "₁": "_1", "≦": "<=", "⩽": "<=", "≧": ">=", "⩾": ">=",
    "³": "^3", "ⁿ": "^n", "°": "deg",
}  # fmt: skip
_OPERATORS = "Σ√"


def spelled(text: str, encoding: str | None) -> str:
    """The text as it will be written. Of what the encoding lacks, symbols are spelled and the rest is escaped."""
    if text.isascii() or encoding is None or _has_everything(encoding):
        return text
    return text.encode(encoding, _HANDLER).decode(encoding)


def spell_on(stream: TextIO) -> None:
    """Spell whatever is written to the stream. Text that is laid out by its width must be `spelled` before that."""
    if isinstance(stream, io.TextIOWrapper):
        # All that Unicode lacks is the stray bytes of a file name, which must not cost the result.
        stream.reconfigure(errors="replace" if _has_everything(stream.encoding) else _HANDLER)


def _has_everything(encoding: str) -> bool:
    return codecs.lookup(encoding).name.startswith("utf")


def _spell_next(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, at = error.object, error.start
    return _spelling(text[at - 1 : at], text[at], text[at + 1 : at + 2]), at + 1


def _spelling(before: str, letter: str, after: str) -> str:
    # Beside another letter, a Greek one is part of a user's word, which could not be read back from letters' names.
    name = _SIGNS.get(letter) or (None if before.isalpha() or after.isalpha() else _LETTERS.get(letter))
    if name is None:
        return letter.encode("ascii", "backslashreplace").decode()
    return f"{name} " if letter in _OPERATORS and (after.isalnum() or after == "√") else name


codecs.register_error(_HANDLER, _spell_next)
