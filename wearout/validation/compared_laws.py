"""Which life–stress laws a comparison takes, and the model of each family under each."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import prod
from typing import Any

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoPosteriorError
from wearout.models import priors
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Model
from wearout.models.populations.kinds import Defective, Population
from wearout.models.stresses.laws import FACTOR, Law, law_named
from wearout.models.stresses.reading import ByColumn, column_and_law, stresses_of
from wearout.models.stresses.stresses import Stresses
from wearout.models.structures import model_of
from wearout.models.structures.defective import DefectiveModel
from wearout.short_form import numbers
from wearout.validation.compared_models import Priors, compared_models, family_meant, is_by_family

_MOST_CHOICES = 27


@dataclass(frozen=True)
class LawChoice:
    """One law for each stress."""

    label: str  # what sets it apart from the others; empty if it is the only one
    stresses: Stresses | InputError | None  # the error says why it cannot apply to these data


@dataclass(frozen=True)
class Candidate:
    family: str
    law: str
    model: Model | NoPosteriorError

    def label(self, name: str = "") -> str:
        """Such as "weibull, power", with another name for the family if one is given."""
        return ", ".join(filter(None, [name or self.family, self.law]))


def law_choices(stress: ByColumn, use: ByColumn, data: LifeData) -> list[LawChoice]:
    offered = _laws_by_column(stress)
    varied = [column for column, laws in offered.items() if len(laws) > 1]
    if not varied:
        return [LawChoice("", stresses_of({column: laws[0] for column, laws in offered.items()}, use, data))]
    if (count := prod(map(len, offered.values()))) > _MOST_CHOICES:
        raise InputError(f"These laws combine in {count} ways, and up to {_MOST_CHOICES} can be compared. Give fewer.")
    found, use = [], use if isinstance(use, Mapping) else numbers(use)
    for laws in (dict(zip(offered, each, strict=True)) for each in product(*offered.values())):
        label = ", ".join(f"{column}:{laws[column]}" if len(offered) > 1 else laws[column] for column in varied)
        try:
            found.append(LawChoice(label, stresses_of(laws, use, data)))
        except InputError as error:
            found.append(LawChoice(label, error.with_traceback(None)))
    if all(isinstance(each.stresses, InputError) for each in found):
        raise next(each.stresses for each in found if isinstance(each.stresses, InputError))
    return found


def _laws_by_column(stress: ByColumn) -> dict[str, list[str]]:
    if isinstance(stress, Mapping):
        if empty := [column for column, laws in stress.items() if not numbers(laws)]:
            raise InputError(f"The stress {quoted(empty[0])} has no law. Give one or several, as ['power', 'linear'].")
        pairs = [(str(column), law) for column, laws in stress.items() for law in numbers(laws)]
    else:
        pairs = [column_and_law(str(text)) for text in numbers(stress)]
    found: dict[str, dict[Law | None, str]] = {}
    for column, name in pairs:
        column = next((each for each in found if _plain(each) == _plain(column)), column)
        law, laws = law_named(name, column), found.setdefault(column, {})
        scale_given = law and re.search(r"[\s:_-]", str(name).strip())
        laws.setdefault(law, (law.name if scale_given else law.kind) if law else FACTOR)
    return {column: list(laws.values()) for column, laws in found.items()}


def _plain(text: object) -> str:
    return "".join(str(text).casefold().split())


def candidates(
    chosen: Sequence[LifeFamily], choices: Sequence[LawChoice], prior: Priors, population: Population | None = None
) -> list[Candidate]:
    """Each family under each law. With a defective fraction, each is tried as one population too."""
    general, by_law = _sorted_priors(prior, choices)
    _require_no_shared_slope(general, chosen, choices)
    found = []
    for choice in choices:
        models: Mapping[str, Model | NoPosteriorError]
        if isinstance(choice.stresses, InputError):
            models = {each.name: NoPosteriorError(str(choice.stresses)) for each in chosen}
        else:
            own = _under_one_law(general, by_law.get(choice.label, {}), chosen, choice.label)
            models = compared_models(chosen, own, partial(model_of, stresses=choice.stresses, population=population))
        found += [Candidate(name, choice.label, model) for name, model in models.items()]
    if not isinstance(population, Defective):
        return found
    plain = [replace(each, model=_as_one_population(each.model)) for each in found]
    return [*(replace(each, law=population.keyword) for each in found), *plain]


def _as_one_population(model: Model | NoPosteriorError) -> Model | NoPosteriorError:
    if not isinstance(model, DefectiveModel):
        return model
    return model.alone or NoPosteriorError(
        "A joint density of the fraction and the lives does not suit one population."
    )


def _sorted_priors(prior: Priors, choices: Sequence[LawChoice]) -> tuple[Any, dict[str, dict[str, Any]]]:
    """Those that name no law; and for each law, its own by family, where "" stands for every family."""
    if len(choices) < 2 or not isinstance(prior, Mapping):
        return prior, {}
    general, by_law = {}, {each.label: dict[str, Any]() for each in choices}
    for key, given in prior.items():
        parts = str(key).split(",")
        cuts = [(",".join(parts[:cut]).strip(), _plain(",".join(parts[cut:]))) for cut in range(len(parts))]
        if named := [(family, law) for family, rest in cuts for law in by_law if rest == _plain(law)]:
            by_law[named[0][1]][named[0][0]] = given
        elif re.search(rf"(^|[,:]\s*)(arrhenius[\w-]*|power|linear|{FACTOR})$", str(key).strip(), re.IGNORECASE):
            raise InputError(
                f"There is a prior for {quoted(key)}, and the laws being compared are {'; '.join(by_law)}. "
                "Name one of them, or add it with --stress."
            )
        else:
            general[key] = given
    return general or priors.Reference(), by_law


def _under_one_law(general: Any, own: Mapping[str, Any], chosen: Sequence[LifeFamily], law: str) -> Any:
    if not own:
        return general
    if isinstance(general, priors.Reference):
        general = {}
        if list(own) == [""]:
            return own[""]
    found = {family_meant(key, chosen): given for key, given in general.items()}
    paired = {family_meant(key, chosen): given for key, given in own.items() if key}
    if "" in own and (both := [each.name for each in found if each not in paired]):
        raise InputError(
            f"There is a prior for {both[0]} and another for {law}. Say which holds where they meet, with "
            f"--prior {shlex.quote(f'{both[0]}, {law}=PRIOR')}"
        )
    return found | {each: own[""] for each in chosen if "" in own} | paired


def _require_no_shared_slope(general: Any, chosen: Sequence[LifeFamily], choices: Sequence[LawChoice]) -> None:
    """An activation energy, an exponent and a change for each unit have nothing in common but the name."""
    applying = [each.stresses for each in choices if isinstance(each.stresses, Stresses)]
    if len(choices) < 2:
        return
    columns = [name for name in applying[0].columns if len({each.laws[name] for each in applying}) > 1]
    names = [rf"slope\[{re.escape(_plain(each))}[\]=]" for each in columns]
    if not any(parameter.name.lower() == "slope" for each in chosen for parameter in each.parameters):
        names.append(r"(?<!\w)slope(?![\w\[])")
    shared = general.values() if isinstance(general, Mapping) and is_by_family(general, chosen) else [general]
    if columns and any(re.search("|".join(names), _plain(priors.prior(each))) for each in shared):
        flags = " ".join(f"--prior {shlex.quote(f'{each.label}=slope[{columns[0]}]~A..B')}" for each in choices[:2])
        raise InputError(
            f"The slope of {quoted(columns[0])} means a different thing under each law, so one prior cannot serve them "
            f"all. Give each law its own, as in {flags}"
        )
