"""Stress coefficients of a truss, inferred from a load test."""

from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.datasets.tables.table import Source, read_table
from liveload.errors import InputError
from liveload.estimate import Estimate
from liveload.inference.sampling.nuts import Sampler, sample
from liveload.models.load_tests.truss_stresses import load_test_problem
from liveload.results import Axes, Quantities, Result, ResultTable
from liveload.structures.truss import Truss
from liveload.units import TO_KN, TO_M, TO_MPA

_NUMBERS = {"position": (TO_M, "m"), "load": (TO_KN, "kN"), "stress": (TO_MPA, "MPa")}
"""The columns of numbers, with their units and the usual one."""


@dataclass(frozen=True, eq=False)
class LoadTestFit(Result):
    """What a load test says of the stresses in a truss.

    Get one from `fit_load_test`, and give it to a truss calculator such as `truss_failure` as its `load_test`.

    Attributes:
        factors: Each member's true live-load stress divided by its calculated one, of shape [draw, member]. The members
            are in the truss's order.
        noise: The standard deviation of a gauge's reading in MPa, of shape [draw].
        checks: The sampler's checks, and whether each gauge reads over a quarter of the calculated stress.
    """

    factors: Floats
    noise: Floats
    checks: tuple[Check, ...]

    _table_first = True

    def _quantities(self) -> Quantities:
        return {"noise": Estimate.from_draws(self.noise)}

    def _tables(self) -> list[ResultTable]:
        return [ResultTable("member", np.arange(self.factors.shape[1]), {"factor": self.factors})]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import estimate_points

        estimate_points(
            axes, np.arange(self.factors.shape[1]), [Estimate.from_draws(each) for each in self.factors.T]
        )
        axes.set(xlabel="Member, in the truss's order", ylabel="True stress over calculated")


def fit_load_test(truss: Truss, readings: Source, *, seed: int = 0, progress: bool = False) -> LoadTestFit:
    """Infer from a load test how the true stresses in a truss differ from the calculated ones.

    Each member gets a factor on its row of `Truss.stress_coefficients`, the matrix C of Kobori's equation 1. The
    factors of members without a gauge are inferred from those of the members with one.

    Args:
        truss: The truss that was tested.
        readings: A file or a DataFrame with one row for each reading. Its columns are the `member`, as in "L0-U1", the
            `position_m` along the deck and the `load_kN` of a point load, and the `stress_MPa` that the load added,
            with tension positive. The last three names may end in other units.
        seed: The seed of the random numbers.
        progress: Whether to leave a line on standard error for each long step.

    Returns:
        The posterior of each member's factor, and of the gauges' noise.
    """
    usual = [f"{stem}_{unit}" for stem, (_, unit) in _NUMBERS.items()]
    table, deck = read_table(readings, expected=["member", *usual]), truss.deck_positions
    if len(table) < 2:
        raise InputError(f"{table.name} needs two or more readings.")
    found = (table.named(stem, units) for stem, (units, _) in _NUMBERS.items())
    columns = [
        name if name in table and (table.unit(name) or name not in _NUMBERS) else usual[i]
        for i, name in enumerate(found)
    ]
    x, load, stress = (
        table.converted(name, *units) for name, units in zip(columns, _NUMBERS.values(), strict=True)
    )
    faults = (
        ((x < 0) | (x > deck[-1]), f"is off the deck. Give 0 to {deck[-1]:g} m."),
        ((load < 1e-6) | (load > 1e6), "is no test load. Give kN, above zero."),
        (np.abs(stress) > 1e4, "is no test stress. Give MPa."),
    )
    for column, (wrong, cause) in zip(columns, faults, strict=True):
        if wrong.any():
            raise table.error(int(wrong.argmax()), column, cause)
    names = table.labels("member")
    places = {name: truss.member_index(name) for name in dict.fromkeys(names)}
    index = np.array([places[name] for name in names])
    calculated = load * [
        np.interp(at, deck, truss.stress_coefficients[i]) for i, at in zip(index, x, strict=True)
    ]
    leverage, product = (np.bincount(index, calculated * y, len(truss.members)) for y in (calculated, stress))
    gauged = leverage > 0
    slope = np.divide(product, leverage, out=np.zeros_like(product), where=gauged)
    if not gauged.any() or not 0.25 < product.sum() / leverage.sum() < 4:
        raise InputError(
            "The readings are unlike the calculated stresses. Give MPa, tension positive, and kN."
        )
    residuals, typical = stress - slope[index] * calculated, float(np.sqrt(np.mean(calculated**2)))
    problem = load_test_problem(slope[gauged], leverage[gauged].astype(float), residuals, typical)
    posterior = sample(problem, name="load test", sampler=Sampler(draws=500), seed=seed, progress=progress)
    common, scatter, noise = (posterior.flat(name)[:, None] for name in ("common", "scatter", "noise"))
    precision = 1 / scatter**2 + leverage / noise**2
    mean = (common / scatter**2 + product / noise**2) / precision
    factors = np.random.default_rng(seed).normal(mean, precision**-0.5)
    reversed_ = [truss.members[i].name for i in np.flatnonzero(np.median(factors, axis=0) < 0.25)]
    detail = (
        f"check the gauges of {', '.join(reversed_)}" if reversed_ else "each reads over a quarter of theory"
    )
    check = Check("load test gauges", not reversed_, detail, "model")
    return LoadTestFit(np.abs(factors), noise[:, 0], (*posterior.checks, check))
