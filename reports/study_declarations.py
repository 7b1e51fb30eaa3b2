"""Priors and laws as a study file writes them."""

from numbers import Real
from typing import Annotated, Any

from pydantic import AfterValidator

from liveload.errors import InputError
from liveload.models.laws import WeightLaw
from liveload.models.priors import Prior, pymc_family


def _is_number(given: Any) -> bool:
    return isinstance(given, Real) and not isinstance(given, bool)


def _number_or_prior(given: Any) -> Prior | float:
    if _is_number(given):
        return float(given)
    if isinstance(given, list) and len(given) == 3 and all(map(_is_number, given[1:])):
        return Prior(*given)
    if isinstance(given, dict) and "family" in given:
        return Prior.pymc(
            given["family"], **{name: value for name, value in given.items() if name != "family"}
        )
    raise InputError(
        'Give a number, a prior such as ["lognormal", 45, 0.2], or one of PyMC\'s families such as '
        f'{{family = "HalfNormal", sigma = 40}}, not {given!r}'
    )


def _prior_change(given: Any) -> Prior | tuple[float, float] | float:
    if isinstance(given, list | tuple) and len(given) == 2 and not isinstance(given[0], str):
        return given[0], given[1]
    return _number_or_prior(given)


def _weight_law(given: Any) -> WeightLaw:
    if not (isinstance(given, dict) and "family" in given):
        raise InputError(
            'Give one of PyMC\'s families and its parameters, as in {family = "Gamma", mu = 390, sigma = 45}'
        )
    parameters = {name: _number_or_prior(value) for name, value in given.items() if name != "family"}
    law = WeightLaw(pymc_family(given["family"], "a weight law").dist, **parameters)
    _ = law._graph  # Refuses parameters that the family lacks.
    return law


NumberOrPrior = Annotated[Any, AfterValidator(_number_or_prior)]
PriorChange = Annotated[Any, AfterValidator(_prior_change)]
"""Also [centre, spread], which keeps the family."""
DeclaredWeightLaw = Annotated[Any, AfterValidator(_weight_law)]
