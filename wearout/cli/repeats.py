"""A flag that takes one value keeps only the last if it is given twice. Where that would change the answer, refuse."""

from __future__ import annotations

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from wearout.errors import InputError

# Flags that people repeat in the hope of adding to them. Others, such as --seed, may be overridden as usual.
_CURES = {
    "failed": "List the values with commas, as in --failed Wear,Surge.",
    "fix": "List the parameters with commas, as in --fix a=1,b=2.",
    "guess": "Write both parts in one, as in --guess shape=0.5,scale=60.",
    "prior": "Write all its parts in one, or try several priors with `wearout sensitivity`.",
    "family": "To set families side by side, use `wearout compare`.",
    "interval": "Run the command once for each kind.",
    "forecast": "Run the command once for each horizon.",
    "by": "To group by two columns, join them into one.",
    "pool": "To pool by two columns, join them into one.",
    "modes": "To take the modes from two columns, join them into one.",
    "sheet": "Put the rows on one sheet, or run the command once for each.",
}


class CommandWithoutRepeats(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        in_order = self.make_parser(ctx).parse_args(args=list(args))[2]
        for flag, times in Counter(in_order).items():
            if times > 1 and not flag.multiple and flag.name in _CURES:
                raise InputError(f"{flag.opts[0]} can be given only once. {_CURES[flag.name]}")
        return super().parse_args(ctx, args)
