"""What a structure may offer beyond its parameters and its life. The layers above ask these, and not its class."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wearout.errors import InputError, NoPosteriorError
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows


class Capabilities:
    """Each default is that of a model which takes the general route."""

    is_costly = False  # whether the likelihood is too dear to try at hundreds of scattered points
    adjective = ""  # before the family's name, in that of the distribution that PyMC prints

    @property
    def fast_path(self) -> Any:
        """The `ShapeScaleModel` that quadrature, a study's grids and the compiled sampler take, or None."""
        return None

    def factors(self, rows: Rows) -> list[tuple[Any, Rows]]:
        """Models with their rows, if this one's posterior is the product of theirs. Its point is theirs in turn."""
        return []

    def refusal_of_factors(self, refusals: Mapping[int, NoPosteriorError], rows: Rows) -> NoPosteriorError:
        """One refusal for all the factors, by their places, that have no posterior."""
        return next(iter(refusals.values()))

    def in_factor(self, quantity: Quantity) -> tuple[int, Quantity] | None:
        """The one factor that settles a quantity, and that factor's own name for it."""
        return None

    @property
    def hierarchy(self) -> Any:
        """The `PooledModel`, if each group has a parameter of its own that is drawn from a common distribution."""
        return None

    @property
    def ridge_place(self) -> int | None:
        """That of a life along which the posterior may run far, as the last parameter, a fraction, makes up for it."""
        return None

    @property
    def latent(self) -> range:
        """The places of the parameters that stand for single groups, which plots of the parameters leave out."""
        return range(0)

    @property
    def arrays(self) -> dict[str, list[int]]:
        """The parameters that ArviZ and PyMC hold as one variable with a value for each part, and their places."""
        return {}

    def units_alike(self, rows: Rows) -> bool:
        """Whether every unit has the life that summaries are about, so that the data can be drawn beside it."""
        return not rows.has_conditions

    @property
    def for_closed_forms(self) -> Any:
        """The model whose peaks the closed forms use. Its parameters are this one's first."""
        return self

    def write_script(self, script: Any) -> None:
        """Give a `Script` its parameters and its life."""
        raise InputError("This structure cannot be written as a program. Use fit.model, which holds it as it is.")

    def beyond_closed_forms(self, quantity: Quantity, rows: Rows) -> str:
        """Why no closed form estimates this quantity; empty if one may."""
        return ""
