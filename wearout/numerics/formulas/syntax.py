"""A formula's text as a tree of numbers, names, arithmetic and listed functions. Nothing in it is ever run.

Python's parser settles the precedence, but sees only the operators: each number and name is replaced before it does.
"""

from __future__ import annotations

import ast
import re
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from itertools import pairwise

from wearout.errors import InputError

LONGEST, DEEPEST, LONGEST_NAME = 400, 30, 20
# The number of arguments of each.
FUNCTIONS = dict.fromkeys(
    (
        "exp",
        "log",
        "sqrt",
        "expm1",
        "log1p",
        "sinh",
        "cosh",
        "tanh",
        "sin",
        "cos",
        "atan",
        "Phi",
        "erf",
        "erfc",
        "gamma",
    ),
    1,
) | {"gammainc": 2}
_OTHER_SPELLINGS = {"ln": "log", "arctan": "atan", "pnorm": "Phi", "Φ": "Phi", "Γ": "gamma"}
_SPELLINGS = {name.lower(): name for name in FUNCTIONS if name != "Phi"} | {"Phi": "Phi"} | _OTHER_SPELLINGS
_SIGNS = {"−": "-", "–": "-", "×": "*", "·": "*", "**": "^", "²": "^2", "³": "^3", "π": " pi "}
_BRACKETS = str.maketrans("[]{}", "()()")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d_]\w*)|(?P<sign>[-+*/^(),])|(?P<odd>\S)"
)
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}


class FormulaError(InputError):
    """What is wrong with a formula, for the caller to say which formula it is."""


@dataclass(frozen=True)
class Node:
    """An operator, a function, "number", "name" or "constant"; with its operands, or else with its text."""

    kind: str
    operands: tuple[Node, ...] = ()
    text: str = ""


@dataclass(frozen=True)
class Parsed:
    text: str  # without spaces, and with one spelling of each sign and function
    tree: Node
    names: tuple[str, ...]  # in order of first appearance


def parse(text: str) -> Parsed:
    tokens = _tokens(text)
    constants = _constants(tokens)
    source = " ".join(
        {"^": "**"}.get(word, word) if kind == "sign" else f"_{i}" for i, (kind, word) in enumerate(tokens)
    )
    try:
        body = ast.parse(source, mode="eval").body
    except (SyntaxError, MemoryError, RecursionError):
        raise FormulaError("an operator lacks one of its sides. Look for a doubled sign, or one at an end") from None

    def node(part: ast.expr, depth: int) -> Node:
        if depth > DEEPEST:
            raise FormulaError(f"its operations are nested more than {DEEPEST} deep. Write it more simply")
        if isinstance(part, ast.Name):
            kind, word = tokens[int(part.id[1:])]
            return Node("constant" if word in constants else kind, text=word)
        if isinstance(part, ast.UnaryOp):
            operand = node(part.operand, depth + 1)
            return Node("-", (Node("number", text="0"), operand)) if isinstance(part.op, ast.USub) else operand
        if isinstance(part, ast.BinOp) and type(part.op) in _OPERATORS:
            return Node(_OPERATORS[type(part.op)], (node(part.left, depth + 1), node(part.right, depth + 1)))
        if isinstance(part, ast.Call) and isinstance(part.func, ast.Name) and not part.keywords:
            name = tokens[int(part.func.id[1:])][1]
            if len(part.args) != FUNCTIONS[name]:
                raise FormulaError(f"{name} takes {'two arguments' if FUNCTIONS[name] > 1 else 'one argument'}")
            return Node(name, tuple(node(each, depth + 1) for each in part.args))
        raise FormulaError("a comma, a * or an empty bracket is out of place. Write decimals with a point, as in 0.5")

    names = (word for kind, word in tokens if kind == "name" and word not in constants)
    return Parsed("".join(word for _, word in tokens), node(body, 1), tuple(dict.fromkeys(names)))


def _tokens(text: str) -> list[tuple[str, str]]:
    """The kind and the text of each."""
    for given, plain in _SIGNS.items():
        text = text.replace(given, plain)
    if len("".join(text.split())) > LONGEST:
        raise FormulaError(f"it is longer than {LONGEST} characters. Write it more simply")
    tokens = [(str(each.lastgroup), each[0]) for each in _TOKEN.finditer(text.translate(_BRACKETS))]
    if not tokens:
        raise FormulaError("it is empty")
    for kind, word in tokens:
        _require_token(kind, word)
    for place, ((kind, word), (next_kind, following)) in enumerate(pairwise([*tokens, ("sign", "")])):
        if kind == "name" and following == "(":
            tokens[place] = "function", _function(word)
        elif (kind != "sign" or word == ")") and (next_kind != "sign" or following == "("):
            raise FormulaError(
                f"nothing stands between {word} and {following}. For a product, write {word}*{following}"
            )
        elif kind == "name" and word in FUNCTIONS and word != "gamma":
            raise FormulaError(f"{word} is a function, and needs brackets, as in {word}(t)")
        elif word == following == "/" or (word == "," and following == ")"):
            raise FormulaError(f"{word}{following} means nothing here")
    _require_balance([word for _, word in tokens])
    return tokens


def _require_token(kind: str, word: str) -> None:
    if kind == "odd" or (kind == "name" and not word.isidentifier()):
        raise FormulaError(f"it holds {word!r}. Use only numbers, names, + - * / ^, brackets and functions")
    if kind == "name" and len(word) > LONGEST_NAME:
        raise FormulaError(f"the name {word} is longer than {LONGEST_NAME} characters. Shorten it")
    if kind == "number":
        digits, _, exponent = word.lower().partition("e")
        if len(digits) > 30 or len(exponent) > 4 or not (Fraction(digits) == 0 or 1e-100 <= float(word) <= 1e100):
            raise FormulaError(
                f"the number {word} is out of range. Use up to 30 digits, and sizes from 1e-100 to 1e100"
            )


def _function(word: str) -> str:
    if found := _SPELLINGS.get(word) or _SPELLINGS.get(word.lower()):
        return found
    near = get_close_matches(word, FUNCTIONS, 1)
    raise FormulaError(
        f"there is no function {word}. {f'Is it {near[0]}? ' if near else ''}For a product, write {word}*(…). "
        f"The functions are {', '.join(FUNCTIONS)}"
    )


def _require_balance(words: list[str]) -> None:
    depth = 0
    for word in words:
        depth += (word == "(") - (word == ")")
        if depth < 0:
            raise FormulaError("a bracket is closed that was never opened")
        if depth > DEEPEST:
            raise FormulaError(f"its brackets are nested more than {DEEPEST} deep. Write it more simply")
    if depth:
        raise FormulaError("a bracket is opened and never closed")


def _constants(tokens: list[tuple[str, str]]) -> set[str]:
    """Papers write e for Euler's number, and for a fifth parameter. It is the number where it is raised to a power."""
    raised = {following == "^" for (_, word), (_, following) in pairwise([*tokens, ("", "")]) if word == "e"}
    if len(raised) > 1:
        raise FormulaError("e may be Euler's number or a parameter here. Write exp(…) for the number, as in exp(1)")
    return {"pi", "e"} if raised == {True} else {"pi"}
