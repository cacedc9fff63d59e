"""The unit of each variable of a formula, as a power of that of the first: in lam·t^b, lam has the power −b."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Mul, S

from wearout.numerics.formulas.expressions import Exp, Expr, Log

Unit = dict[Expr, Expr]  # the product of these symbols' units, each to a power


def powers_of_first(expression: Expr, symbols: Sequence[Expr]) -> list[Expr]:
    """One for each of the other symbols, in terms of those whose own power is 0.

    Many published formulas add terms of unlike units. Then the innermost part with the first symbol decides.
    """
    balances: list[Unit] = []  # each must be a pure number
    _unit(expression, symbols[0], balances)
    balances.sort(key=lambda each: each.get(symbols[0], 0) == 0)
    in_powers = {symbol for each in balances for power in each.values() for symbol in power.free_symbols}
    known = {symbols[0]: S.One} | dict.fromkeys(in_powers, S.Zero)
    while unknown := [each for each in symbols if each not in known]:
        open_in = ((each, [symbol for symbol in unknown if each.get(symbol, 0) != 0]) for each in balances)
        balance, (symbol, *_) = next((pair for pair in open_in if len(pair[1]) == 1), ({}, unknown))
        rest = sum((power * known[other] for other, power in balance.items() if other in known), S.Zero)
        known[symbol] = -rest / balance.get(symbol, 1)
    return [known[each] for each in symbols[1:]]


def _unit(part: Expr, first: Expr, balances: list[Unit]) -> Unit:
    if part.is_Atom:
        return {part: S.One} if part.is_Symbol else {}
    if part.is_Pow:
        return _combined([(_unit(part.base, first, balances), part.exp)])
    if isinstance(part, Exp):
        logs = [each for each in Mul.make_args(part.args[0]) if isinstance(each, Log)]
        if len(logs) == 1 and not (exponent := part.args[0] / logs[0]).has(first):
            balances.append(_unit(exponent, first, balances))
            return _combined([(_unit(logs[0].args[0], first, balances), exponent)])
    units = [_unit(each, first, balances) for each in part.args]
    if part.is_Mul:
        return _combined([(each, 1) for each in units])
    if part.is_Add:
        units.sort(key=len)
        balances += [_combined([(each, 1), (units[0], -1)]) for each in units[1:]]
        return units[0]
    balances += units
    return {}


def _combined(units: Sequence[tuple[Unit, Expr]]) -> Unit:
    total: Unit = {}
    for unit, exponent in units:
        for symbol, power in unit.items():
            total[symbol] = total.get(symbol, S.Zero) + power * exponent
    return total
