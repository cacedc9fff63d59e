"""wearout study"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated

from wearout.cli import options

if TYPE_CHECKING:
    from wearout.validation.studies import Study

EXAMPLES = options.examples(
    "wearout study --family bs --true shape=0.5,scale=1 --n 25 --n 50 --reps 20000 --seed 1",
    "wearout study --true shape=2,B10=500 --n 40 --censoring type2:failures=10 --at 500 --csv study.csv",
    "wearout study --family 'cdf=(1-exp(-lam*t))^a' --true lam=1,a=2 --n 30 --prior 'a~gamma(2,1), lam~gamma(1,1)'",
    "wearout study --family lognormal --stress celsius:arrhenius --use celsius=10 --design celsius=40:100 "
    "--design celsius=60:20 --design celsius=80:15 --true shape=1,scale=2e5,slope=0.63 --censoring type1:time=5000",
)

_DESIGN, _RUN, _OUTPUT = "Design", "Computation", "Output"
_CENSORING = (
    "complete, type1:time=T, type2:failures=R, progressive:R1,R2,..., progressive:failures=R or inspected:T1,T2,.... "
    "failed=SHARE may stand for time or failures. Give each level its own as in type1:time=T1/T2/T3. Repeats."
)
_LATE = (
    "Units come under watch at ages up to age=T, or failed=SHARE, and the test's clock starts then. "
    "Add share=S if only some do. Repeats."
)
_TRUE = "The true parameters: NAME=X,NAME=Y. A B-life may stand for one of them. Repeats."
_SIZES = "The number of units on test; with --design, shared out in its proportions. Repeats."
_STRESS = "A stress of an accelerated test, and its law: arrhenius, power, linear or factor. Repeats."
_LEVELS = "A level and its units, as celsius=40:100 or celsius=40,volts=200:20. Give one for each level."

Truths = Annotated[list[str], options.option("--true", _TRUE, "VALUES", _DESIGN)]
Sizes = Annotated[list[int] | None, options.option("--n", _SIZES, "N", _DESIGN)]
Stress = Annotated[list[str] | None, options.option("--stress", _STRESS, "NAME:LAW", _DESIGN)]
Use = Annotated[
    list[str] | None, options.option("--use", "The stress at which the truth holds. Repeats.", "NAME=X", _DESIGN)
]
Levels = Annotated[list[str] | None, options.option("--design", _LEVELS, "NAME=X:UNITS", _DESIGN)]
Censoring = Annotated[list[str] | None, options.option("--censoring", _CENSORING, "SCHEME", _DESIGN, "complete")]
LateEntry = Annotated[list[str] | None, options.option("--late-entry", _LATE, "AGES", _DESIGN, "none")]
Estimators = Annotated[
    list[str] | None, options.option("--estimators", "Which to run, such as mle,lindley.", "NAMES", _DESIGN, "all")
]
Interval = Annotated[
    str | None,
    options.option("--interval", "The posterior interval to show: equal-tailed or hpd.", "KIND", _OUTPUT, "both"),
]
Reps = Annotated[int, options.option("--reps", "The number of samples of each design.", "N", _RUN, True)]
Workers = Annotated[int, options.option("--workers", "The number of local processes.", "N", _RUN, True)]
Scheduler = Annotated[str | None, options.option("--scheduler", "Run on this Dask scheduler.", "ADDRESS", _RUN)]
Checkpoint = Annotated[
    str | None, options.option("--checkpoint", "Keep finished work here, and resume from it.", "FILE", _RUN)
]
Csv = Annotated[str | None, options.option("--csv", "Write every figure as CSV.", "FILE.csv", _OUTPUT)]
Latex = Annotated[str | None, options.option("--latex", "Write LaTeX tables.", "FILE.tex", _OUTPUT)]


def study(
    true: Truths,
    n: Sizes = None,
    censoring: Censoring = None,
    late_entry: LateEntry = None,
    stress: Stress = None,
    use: Use = None,
    design: Levels = None,
    estimators: Estimators = None,
    family: options.Family = None,
    prior: options.Prior = None,
    fix: options.Fix = None,
    at: options.At = None,
    b_life: options.BLife = None,
    level: options.Level = 0.9,
    loss: options.Loss = None,
    guess: options.Guess = None,
    reps: Reps = 1000,
    seed: options.Seed = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    checkpoint: Checkpoint = None,
    json: options.Json = False,
    csv: Csv = None,
    latex: Latex = None,
    interval: Interval = None,
) -> None:
    """How good each estimator is for data like yours, or a test plan, by simulation."""
    from wearout.validation import studies

    _require_writable([path for path in (checkpoint, csv, latex) if path is not None])
    result = studies.study(
        "weibull" if family is None else family,
        true=true,
        n=n,
        reps=reps,
        seed=seed,
        prior="reference" if prior is None else prior,
        fix=fix,
        loss=loss,
        at=at or (),
        b_life=b_life or (10,),
        guess=guess,
        level=level,
        censoring=censoring,
        late_entry=late_entry,
        estimators=estimators or None,
        workers=workers,
        client=scheduler,
        checkpoint=checkpoint,
        progress=sys.stderr.isatty(),
        interval=interval,
        stress=stress,
        use=use,
        design=design,
    )
    _report(result, json, csv, latex)


def _report(result: Study, json: bool, csv: str | None, latex: str | None) -> None:
    from wearout.report import study_files
    from wearout.report.console import console
    from wearout.report.json_output import to_json
    from wearout.report.study import show_study, study_document

    if csv is not None:
        study_files.write_study_csv(csv, result)
    if latex is not None:
        study_files.write_study_latex(latex, result)
    if json:
        print(to_json(study_document(result)))
    else:
        show_study(console(), result)


def _require_writable(paths: list[str]) -> None:
    from wearout.output import require_writable

    for place, path in enumerate(paths):
        require_writable(path, keep=paths[:place])
