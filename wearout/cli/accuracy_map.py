"""wearout accuracy-map"""

from __future__ import annotations

import sys
from typing import Annotated

from wearout.cli import options
from wearout.cli.study import Reps, Scheduler, Workers
from wearout.errors import InputError

EXAMPLES = options.examples("wearout accuracy-map --picture map.png --workers 2")

_MAP, _OUTPUT = "The map", "Output"
_FAILURES = "A number of failures to try. Repeats."

Failures = Annotated[list[int] | None, options.option("--failures", _FAILURES, "N", _MAP, "3, 5, 10, 20, ... 320")]
Drawn = Annotated[
    str, options.option("--quantity", "What to draw: shape, B10, or reliability at the true B10.", "NAME", _MAP, True)
]
Families = Annotated[
    list[str] | None, options.option("--family", "A named family with a shape. Repeats.", "NAME", _MAP, "weibull, bs")
]
Prior = Annotated[str | None, options.option("--prior", "Only reference is offered.", "PRIOR", _MAP, "reference")]
Picture = Annotated[str, options.option("--picture", "Where to draw it: PNG, SVG or PDF.", "FILE", _OUTPUT, True)]


def accuracy_map(
    quantity: Drawn = "reliability",
    failures: Failures = None,
    reps: Reps = 1000,
    seed: options.Seed = 1,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    picture: Picture = "accuracy-map.png",
    json: options.Json = False,
    family: Families = None,
    prior: Prior = None,
) -> None:
    """Where Lindley's, Tierney and Kadane's and Padgett's shortcuts can be trusted."""
    from wearout.output import require_writable
    from wearout.report import accuracy_map as report
    from wearout.report.console import console, say
    from wearout.report.json_output import to_json
    from wearout.validation.studies import accuracy

    drawn = accuracy.QUANTITIES.get(quantity.strip().lower())
    if drawn is None:
        raise InputError(f"The map cannot draw {quantity!r}. Give --quantity shape, B10 or reliability.")
    if prior is not None and prior.strip().lower() != "reference":
        raise InputError(
            "The map is drawn under the reference prior, whose errors do not depend on the unit of time. "
            "For another prior, give `wearout study` several --n: it has the same figures."
        )
    report.picture_format(picture)
    require_writable(picture)
    counts = failures or accuracy.FAILURES
    found = accuracy.accuracy_map(reps, seed, counts, workers, scheduler, sys.stderr.isatty(), family or ())
    report.write_map(picture, found, drawn)
    if json:
        print(to_json(report.map_document(found)))
    else:
        report.show_needed(console(), found)
    say(console(stderr=True), f"Wrote {picture}")
