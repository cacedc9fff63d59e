"""wearout reproduce"""

from __future__ import annotations

from typing import Annotated

import typer

from wearout.cli import options

EXAMPLES = options.examples("wearout reproduce thonglim", "wearout reproduce padgett --data BIRNSAUN.DAT")

_PAPERS = "salman-taha, srivastava, phaphan, padgett or thonglim. Without one, all five."
_DATA = "The aluminium lives for Padgett's Table 3: NIST's BIRNSAUN.DAT, as it is."
_CSV = "Write a row for each cell."


def reproduce(
    paper: Annotated[str | None, typer.Argument(metavar="[PAPER]", help=_PAPERS, show_default=False)] = None,
    data: Annotated[str | None, options.option("--data", _DATA, "FILE")] = None,
    seed: Annotated[int, options.option("--seed", "Picks the simulated samples.", "N", default=True)] = 1,
    json: options.Json = False,
    csv: Annotated[str | None, options.option("--csv", _CSV, "FILE.csv", "Output")] = None,
) -> None:
    """The five papers' tables, printed beside recomputed, with each cause of a difference and whether it is shown."""
    from wearout.output import require_writable
    from wearout.report.console import console
    from wearout.report.json_output import to_json
    from wearout.report.papers import reproduction_document, show_reproduction
    from wearout.report.spreadsheet import write_csv
    from wearout.validation import papers

    if csv is not None:
        require_writable(csv, keep=[] if data is None else [data])
    with console(stderr=True).status("Rerunning the simulations"):
        reproduction = papers.reproduce(paper, data=data, seed=seed)
    if csv is not None:
        records = reproduction.records()
        write_csv(csv, list(records[0]), records)
    if json:
        print(to_json(reproduction_document(reproduction)))
    else:
        show_reproduction(console(), reproduction)
