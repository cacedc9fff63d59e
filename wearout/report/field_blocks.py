"""What a fit of field data shows unasked, as plain text for the terminal and the page alike."""

from __future__ import annotations

from collections.abc import Mapping
from functools import singledispatch
from typing import Any

from wearout.fits.answers.defective_findings import DefectiveFindings
from wearout.fits.answers.field_findings import FieldFindings, Figures
from wearout.fits.answers.group_findings import Alone, GroupFindings
from wearout.fits.answers.mode_findings import ModeFindings
from wearout.fits.fit import Fit
from wearout.fits.run import HPD
from wearout.numerics.magnitudes import shown
from wearout.report.answers import count_text
from wearout.report.block import Block
from wearout.report.result import Result
from wearout.report.wording import limit_titles, with_limits


def field_sentences(fit: Fit) -> list[str]:
    return [population.meaning] if (population := fit.assumptions.population) else []


def field_blocks(result: Result, most: int) -> list[Block]:
    """With at most so many groups. None for one population."""
    return _blocks(result.field, most) if result.field else []


def field_cells(found: FieldFindings | None) -> dict[str, str]:
    """Those that join the summary's, in a table of several fits."""
    if not isinstance(found, DefectiveFindings):
        return {}
    left = found.still_to_fail
    cells = {left.name: f"{left.median:,}\n{left.lower:,} – {left.upper:,}"}
    return cells | {each.name: with_limits(each.logs, shown) for each in found.burn_in.values()}


@singledispatch
def _blocks(found: FieldFindings, most: int) -> list[Block]:
    raise NotImplementedError


@_blocks.register
def _of_modes(found: ModeFindings, most: int) -> list[Block]:
    modes, hidden = found.parts, {each.name for each in found.model.modes[0].quantities(b_life=())} - {"mttf"}

    def cells(figures: Figures) -> list[str]:
        return [with_limits(each.logs, each.quantity.shown) for name, each in figures.items() if name not in hidden]

    names = [name for name in modes[0].figures if name not in hidden]
    shares = [f"share by {age:,.7g}" for age in modes[0].shares]
    rows = tuple(
        (_one_line(each.label), f"{each.counts['failures']:,}", *cells(each.figures), *cells(_by_text(each.shares)))
        for each in modes
    )
    meaning = f"{_legend(found)} A mode's lives are those of a unit that had no other."
    meaning += " Its share is that among the units that fail by that age." * bool(shares)
    blocks = [Block("Each mode", ("", "failures", *names, *shares), rows, (meaning,))]
    if modes[1:]:
        rows = tuple((_one_line(each.label), *cells(each.without)) for each in modes)
        meaning = "The unit's lives if that mode were designed out, and the others stayed as they are."
        blocks.append(Block("Without the mode", ("", *modes[0].without), rows, (meaning,)))
    return blocks


@_blocks.register
def _of_defective(found: DefectiveFindings, most: int) -> list[Block]:
    left = found.still_to_fail
    counts = (("defective", f"{left.median:,}", f"{left.lower:,}", f"{left.upper:,}", count_text(left.mean)),)
    meaning = f"Of the {left.running:,} still running, so many will fail if they run long enough."
    meaning += " The mean is ruled by a small chance of very many." * (left.mean > left.upper + 1)
    survivors = Block("Still to fail", ("", "median", *limit_titles(found.level), "mean"), counts, (meaning,))
    rows = tuple((f"removes {x:g}%", *map(shown, each.logs.values())) for x, each in found.burn_in.items())
    meaning = "How long new units must run for that share of the defective ones to fail. --burn-in sets the share."
    burn_in = Block("Burn-in", ("", "median", *limit_titles(found.level, found.interval)), rows, (meaning,))
    return [survivors, burn_in] if left.running else [burn_in]


@_blocks.register
def _of_groups(found: GroupFindings, most: int) -> list[Block]:
    chosen, labels, life = found.chosen(most), found.model.population.labels, found.life
    rows = tuple(
        (
            _one_line(labels[place]),
            "{failures:,} of {units:,}".format(**found.counts[place]),
            *([_alone(found.alone(place))] if life else []),
            with_limits(Alone(found.pooled[place]).by_name, shown),
        )
        for place in chosen
    )
    at_use = " at use" * bool(found.model.stresses)
    header = (f"{life.name} alone", f"{life.name} pooled") if life else ("ratio",)
    meaning = "A ratio is the group's lives over those of the typical group."
    if life:
        reasons = dict.fromkeys(found.alone(place).reason for place in chosen)
        meaning = f"Alone, a group has only its own data, and a shape{' and slopes' * bool(at_use)} of its own."
        meaning += f" Where there is none, {', or '.join(said)}." if (said := list(filter(None, reasons))) else ""
    left_out = len(labels) - len(chosen)
    omission = f"These are the shortest-lived and the longest-lived; the JSON and the CSV have the other {left_out:,}."
    sentences = " ".join([_legend(found), meaning, *[omission] * bool(left_out)])
    return [Block(f"Each group{at_use * bool(life)}", ("", "failed", *header), rows, (sentences,))]


def _alone(found: Alone) -> str:
    return "none" if found.reason else with_limits(found.by_name, shown)


def _by_text(shares: Mapping[float, Any]) -> Figures:
    return {f"share {age}": each for age, each in shares.items()}


def _legend(found: FieldFindings) -> str:
    return f"Medians, with {100 * found.level:.8g}% {'HPD ' * (found.interval == HPD)}limits beneath."


def _one_line(label: str) -> str:
    return label.replace("\n", " ")
