"""Users' formulas: read without being run, and rewritten so that they keep their digits.

A formula goes through `syntax`, `expressions`, `rewriting`, `logarithms` and `program`, in that order.
"""

from wearout.numerics.formulas.formula import Formula, read_formula

__all__ = ["Formula", "read_formula"]
