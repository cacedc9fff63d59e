"""wearout calibrate"""

from __future__ import annotations

import sys
from typing import Annotated

from wearout.cli import options

EXAMPLES = options.examples(
    "wearout calibrate --family bs --picture ranks.png",
    "wearout calibrate --method exact --control",
    "wearout calibrate --stress celsius:arrhenius --method exact",
    "wearout calibrate --pool 6",
)

_MODEL, _DESIGN, _OUTPUT = "Model", "Simulation", "Output"
_SCHEMES = "staggered (survivors of many ages), inspected (two looks at each unit), mixed (half of each) or complete."
_CONTROL = "Take survivors for failures, or with --late-entry ignore it, which must fail."
_STRESS = "Simulate an accelerated test of this stress, under arrhenius, power, linear or factor. Repeats."
_LEVELS = "A level and its units, as celsius=80:10. Give one for each level."

Prior = Annotated[
    str | None, options.option("--prior", "A proper prior.", "PRIOR", _MODEL, "a range for each parameter")
]
Units = Annotated[int | None, options.option("--n", "Units in each data set.", "N", _DESIGN, "20, or the design's")]
Stress = Annotated[list[str] | None, options.option("--stress", _STRESS, "NAME:LAW", _DESIGN)]
Use = Annotated[
    list[str] | None, options.option("--use", "The stress at which the prior holds. Repeats.", "NAME=X", _DESIGN)
]
Levels = Annotated[list[str] | None, options.option("--design", _LEVELS, "NAME=X:UNITS", _DESIGN, "a few above use")]
Reps = Annotated[int, options.option("--reps", "The number of data sets.", "N", _DESIGN, True)]
Censoring = Annotated[str | None, options.option("--censoring", _SCHEMES, "SCHEME", _DESIGN, "mixed, if it suits")]
Modes = Annotated[str | None, options.option("--modes", "Simulate so many competing failure modes.", "N", _DESIGN)]
Pool = Annotated[str | None, options.option("--pool", "Simulate so many groups, and pool them.", "N", _DESIGN)]
LateEntry = Annotated[float, options.option("--late-entry", "The share of units that enter late.", "SHARE", _DESIGN)]
Methods = Annotated[list[str] | None, options.option("--method", "mcmc or exact. Repeats.", "NAME", _DESIGN, "both")]
Control = Annotated[bool, options.option("--control", _CONTROL, panel=_DESIGN)]
Picture = Annotated[str | None, options.option("--picture", "Draw the rank plot: PNG, SVG or PDF.", "FILE", _OUTPUT)]


def calibrate(
    family: options.Family = None,
    prior: Prior = None,
    fix: options.Fix = None,
    n: Units = None,
    censoring: Censoring = None,
    late_entry: LateEntry = 0.0,
    stress: Stress = None,
    use: Use = None,
    design: Levels = None,
    modes: Modes = None,
    defective: options.Defective = False,
    pool: Pool = None,
    reps: Reps = 200,
    method: Methods = None,
    control: Control = False,
    seed: options.Seed = None,
    picture: Picture = None,
    json: options.Json = False,
) -> None:
    """Test both posterior methods on data simulated from the prior."""
    from rich.progress import Progress

    from wearout.output import require_writable, whole_file
    from wearout.report import calibration as report
    from wearout.report.accuracy_map import picture_format
    from wearout.report.console import console, say
    from wearout.report.json_output import to_json
    from wearout.validation import calibration

    if picture is not None:
        picture_format(picture)
        require_writable(picture)
    with Progress(console=console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("Calibrating", total=reps)
        found = calibration.calibrate(
            family or "weibull",
            prior=prior,
            fix=fix,
            n=n,
            censoring=censoring,
            late_entry=late_entry,
            reps=reps,
            methods=method or (),
            seed=seed,
            control=control,
            stress=stress,
            use=use,
            design=design,
            modes=modes,
            defective=defective,
            pool=pool,
            advance=lambda done: bar.update(task, completed=done),
        )
    if json:
        print(to_json(report.calibration_document(found)))
    else:
        report.show_calibration(console(), found)
    if picture is not None:
        with whole_file(picture) as scratch:
            report.rank_figure(found).savefig(scratch, format=picture_format(picture), dpi=110)
        say(console(stderr=True), f"Wrote {picture}")
