"""wearout check"""

from __future__ import annotations

from typing import Any

from wearout.cli import options
from wearout.cli.signature import (
    BY,
    COLUMNS,
    DATA,
    DECISIONS,
    FIELD,
    MODEL,
    OUTPUT,
    QUANTITIES,
    RUN,
    STRESSES,
    Declared,
    takes,
)

EXAMPLES = options.examples(
    "wearout check bearings --family bs --at 40",
    "wearout check fluid --prior gamma-exponential:xi=3,lambda=2 --loss precautionary",
    "wearout check fans --method exact --claim B10=3137",
    "wearout check fluid --family 'cdf=(1-exp(-lam*t^b))^a' --prior 'a~gamma(1,1), b~gamma(1,1), lam~gamma(1,1)' "
    "--loss linex:1 --claim a=1.83 --interval hpd",
)
_JUDGING: Declared = {"loss": (options.Loss, None), "guess": (options.Guess, None), "claim": (options.Claim, None)}


@takes(DATA, MODEL, STRESSES, FIELD, QUANTITIES, _JUDGING, DECISIONS, RUN, OUTPUT, BY, COLUMNS)
def check(**flags: Any) -> None:
    """The posterior, and every closed form that applies, judged against it."""
    from wearout.cli.analysis import analyse

    analyse(flags, judge=True)
