"""wearout sensitivity"""

from __future__ import annotations

from typing import Annotated, Any

from wearout.cli import options
from wearout.cli.signature import COLUMNS, DATA, DECISIONS, FIELD, MODEL, QUANTITIES, RUN, STRESSES, TABLE_OUTPUT, takes

EXAMPLES = options.examples(
    "wearout sensitivity fans --method exact --prior ranges:shape=0.8..2,B10=1000..10000",
    "wearout sensitivity fans --prior ranges:shape=0.5..2 --prior ranges:shape=1..4 --forecast 1000",
    "wearout sensitivity bearings --method exact --prior 'shape~gamma(2,1), B10~5..100' --prior density=1/scale",
    "wearout sensitivity motorettes --method exact --stress celsius:arrhenius --use celsius=130 "
    "--prior 'slope[celsius]~0.5..1.2'",
)
_Priors = Annotated[
    list[str] | None,
    options.option("--prior", "A prior to try. Repeats; one alone is set beside reference.", "PRIOR", "Model"),
]


@takes(DATA, MODEL, {"prior": (_Priors, None)}, STRESSES, FIELD, QUANTITIES, DECISIONS, RUN, TABLE_OUTPUT, COLUMNS)
def sensitivity(**flags: Any) -> None:
    """The same data under several priors, in one table."""
    from wearout.cli.analysis import agenda_of, assumptions_and_run, deliver, on_terminal, require_outputs
    from wearout.cli.sources import open_one
    from wearout.fits.fit import Fit
    from wearout.report.side_by_side import sensitivity_document, show_sensitivity
    from wearout.validation.sensitivity import Sensitivity, under_each

    require_outputs(flags)
    source = open_one(flags)
    data, saved = (source.data, source) if isinstance(source, Fit) else (source, None)
    common, run = assumptions_and_run({**flags, "prior": "reference"}, saved, data)
    models = under_each(flags["prior"], common.family, common.fixed, common.stresses, common.population)
    found = Sensitivity.of(data, models, run, agenda_of(flags, common), on_terminal())
    deliver(flags, found, sensitivity_document, show_sensitivity)
