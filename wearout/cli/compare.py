"""wearout compare"""

from __future__ import annotations

import re
from typing import Annotated, Any

from wearout.cli import options
from wearout.cli.signature import COLUMNS, DATA, FIELD, QUANTITIES, RUN, TABLE_OUTPUT, Declared, takes
from wearout.errors import InputError

EXAMPLES = options.examples(
    "wearout compare bearings --method exact",
    "wearout compare fans --family weibull --family lognormal --b-life 1",
    "wearout compare bearings --family gamma --family 'cdf=(1-exp(-lam*t))^a' --prior 'formula=a~gamma(1,0.2)'",
    "wearout compare fans --method exact --prior bs=ranges:shape=0.3..3,B10=500..20000",
    "wearout compare motorettes --method exact --stress celsius:arrhenius --stress celsius:linear --use celsius=130",
    "wearout compare circuits --method exact --defective",
)
_Families = Annotated[
    list[str] | None,
    options.option(
        "--family",
        "A family to rank, by name or by formula, as in fit. Repeats.",
        "FAMILY",
        "Model",
        "weibull, bs, lognormal",
    ),
]
_Priors = Annotated[
    list[str] | None,
    options.option(
        "--prior",
        "One prior for all, or FAMILY=PRIOR, which repeats. The formulas are formula1, formula2 and so on, in order. "
        "With several laws, also LAW=PRIOR or 'FAMILY, LAW=PRIOR'.",
        "PRIOR",
        "Model",
        "reference",
    ),
]
_Stresses = Annotated[
    list[str] | None,
    options.option(
        "--stress",
        "A column that life depends on, and its law, as in fit. Repeat a column to rank its laws.",
        "COLUMN:LAW",
        "Model",
    ),
]
# A formula has an = of its own. So may a prior, but only after "density", a colon, a tilde or the bracket of a slope.
_FOR_A_LAW = r"(?!\s*ranges\s*:)[^=~]*:\s*(?:arrhenius[\w-]*|power|linear|factor)\s*"
_FOR_A_FAMILY = re.compile(
    rf"(?!\s*density\s*=)(\s*(?:cdf|sf)\s*=[^=]*|[^=:~\[]*|{_FOR_A_LAW})=(.*)", re.IGNORECASE | re.DOTALL
)
_MODELS: Declared = {
    "family": (_Families, None),
    "prior": (_Priors, None),
    "stress": (_Stresses, None),
    "use": (options.Use, None),
}


@takes(DATA, _MODELS, FIELD, QUANTITIES, RUN, TABLE_OUTPUT, COLUMNS)
def compare(**flags: Any) -> None:
    """Families and laws ranked by how well they predict, with the B-lives that each gives."""
    from wearout.cli.analysis import deliver, field_keywords, given, on_terminal, require_outputs
    from wearout.cli.sources import open_one
    from wearout.fits.fit import Fit
    from wearout.report.side_by_side import comparison_document, show_comparison
    from wearout.validation.comparison import compare as ranked

    require_outputs(flags)
    prior = _priors(flags["prior"] or ["reference"])
    settings = given(flags, "stress", "use", "at", "b_life", "level", "interval", "method", "seed", "draws", "chains")
    source = open_one(flags)
    if isinstance(source, Fit) and (saved := source.assumptions.stresses):  # they stand unless a flag changes them
        settings = ({} if flags["stress"] else {"stress": saved.laws, "use": saved.use}) | settings
    settings |= field_keywords(flags, source if isinstance(source, Fit) else None)
    data = source.data if isinstance(source, Fit) else source
    found = ranked(data, flags["family"] or None, prior=prior, progress=on_terminal(), **settings)
    deliver(flags, found, comparison_document, show_comparison)


def _priors(texts: list[str]) -> str | dict[str, str]:
    named = {match[1].strip(): match[2] for match in map(_FOR_A_FAMILY.fullmatch, texts) if match}
    if len(texts) == 1 and not named:
        return texts[0]
    if len(named) < len(texts):
        raise InputError(
            "Give one prior for all the families, or at most one for each, as in --prior weibull=ranges:shape=1..5. "
            "To try several priors on one family, use `wearout sensitivity`."
        )
    return named
