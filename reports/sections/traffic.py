"""The fitted traffic model, and how its predictions compare with the survey."""

from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import Any

import numpy as np
from pydantic import Field

from liveload.datasets.survey import LIGHTEST_TRUCK, Survey
from liveload.datasets.tables.toml_files import Strict
from liveload.errors import InputError
from liveload.inference.sampling.nuts import Sampler
from liveload.inference.traffic.model import TrafficModel
from liveload.inference.traffic_fit import TrafficFit, load_fit
from liveload.models.traffic.headway_laws import HEADWAY_LAWS
from liveload.reports.figures.fit import fit_charts
from liveload.reports.output.content import Block, Cell, Section, Table
from liveload.reports.study_context import Context, study_path
from liveload.reports.study_declarations import PriorChange

_PACKAGES = ("liveload", "pymc", "pytensor", "nutpie", "numba", "numpy", "scipy")
_TAILS = {
    "flexible": "an upper tail whose shape is learnt. The logarithm of its slope against the normal score is a trend, "
    "which spans normal, exponential and generalised Pareto tails, plus a Brownian motion",
    "unbounded": "an unbounded upper tail that is a curved function of a normal score",
    "pareto": "a generalised Pareto upper tail",
    "bounded": "an upper tail that is a curved function of a normal score, cut off at a greatest weight",
}
_POOLED = "Weight tails and headways were pooled in one hierarchical model with those of"
_DECLARING = ("headway", "tail", "axle_limit", "gross_limit", "pooled_weights", "scale_error", "priors")
_OWN_LAWS = (
    "Each parameter of such a law was fitted for each lane, and that of a headway law for each kind of pair too. "
    "Predictive headways are scaled to each hour's fitted flow."
)
_RARE_CLASS = 0.01
_SHOWN = {
    "daily_flow": "Vehicles a day",
    "convoy_odds": "Odds of a convoy",
    "class_share": "Share of the lane",
}


class Settings(Strict):
    fit: str | None = Field(
        default=None,
        description="A saved fit of this survey, as one with laws of your own, to use instead of fitting.",
    )
    headway: str | None = Field(
        default=None,
        description='"mixture" (if not given), "exponential", "shifted-exponential", "poisson", "gamma", "lognormal", '
        'or "auto" for the best by LOO.',
    )
    tail: str | None = Field(
        default=None,
        description='The weight tail: "flexible" (if not given), "unbounded", "pareto" or "bounded".',
    )
    axle_limit: float | None = Field(
        default=None, description="The greatest mean axle load in kN. Alone, it asks for the bounded tail."
    )
    gross_limit: float | None = Field(
        default=None, description="The greatest gross weight in kN. Alone, it asks for the bounded tail."
    )
    scale_error: float | None = Field(
        default=None,
        description="The scale's standard error on one gross weight, as in 0.07. Without it, weights are exact.",
    )
    compare_tails: bool = Field(
        default=True, description="Show the return levels under the other weight tails too."
    )
    pooled_weights: bool = Field(default=False, description="One weight law for all lanes, and no convoys.")
    update: str | None = Field(
        default=None, description="An earlier fit of the same site, to which the survey is added."
    )
    other_sites: tuple[str, ...] = Field(
        default=(), description="Fits of other sites, to pool weight tails and headways with."
    )
    priors: dict[str, PriorChange] = Field(
        default={},
        description="A new [centre, spread] for any prior by name, as in {tail_scale = [0.2, 0.5]}, or a PyMC family, "
        'as in {family = "Beta", alpha = 2, beta = 18}. A number fixes a parameter of the headway law.',
    )
    draws: int = Field(default=Sampler.draws, description="Posterior draws kept from each chain.")
    tune: int = Field(default=Sampler.tune, description="Tuning steps of each chain.")
    chains: int = Field(default=Sampler.chains, description="The number of chains.")
    target_accept: float = Field(
        default=Sampler.target_accept, description="Nearer 1 gives fewer divergences."
    )

    def saved_fit(self, folder: Path, survey: Survey) -> TrafficFit | None:
        if self.fit is None:
            return None
        fit = load_fit(study_path(folder, self.fit))
        known = fit.source.get("checksum"), fit.source.get("vehicles", 0)
        if (
            fit._is_declared
            or fit.lanes != survey.lanes
            or (known[0] or "") != survey.checksum
            or known[1] < len(survey)
        ):
            raise InputError(
                f"{self.fit} is not a fit of {survey.name} as [survey] reads it. Name the same file there, with "
                "the same cleaning, or remove fit under [model]."
            )
        return fit

    def options(self, folder: Path) -> dict[str, Any]:
        """The keywords of `fit_traffic`, checked."""
        declared = {key: getattr(self, key) for key in _DECLARING}
        TrafficModel(**declared)
        return declared | {
            "sampler": Sampler(**self.model_dump(include={"draws", "tune", "chains", "target_accept"})),
            "update": load_fit(study_path(folder, self.update)) if self.update else None,
            "other_sites": [load_fit(study_path(folder, file)) for file in self.other_sites],
        }


def build(context: Context) -> Section:
    fit = context.before_scenario
    parameters = fit.parameters(context.interval)
    shown: list[list[Cell]] = [
        [label, name.removeprefix(f"{key}[")[:-1], estimate]
        for key, label in _SHOWN.items()
        for name, estimate in parameters.items()
        if name.startswith(f"{key}[") and (key != "class_share" or estimate.median >= _RARE_CLASS)
    ]
    own = (*fit._labels, *(["headway_"] if fit.headway not in HEADWAY_LAWS else []))
    shown += [
        [*name[:-1].split("[", 1), estimate] for name, estimate in parameters.items() if name.startswith(own)
    ]
    blocks: list[Block] = [
        "The figures set the survey (points) against traffic drawn from the posterior predictive (lines). "
        "Points that stay away from their line show something that the model has missed. The last few "
        "points of a tail are single vehicles, and scatter by chance."
        if fit.has_weights
        else "Predictive traffic needs weights, so the figure shows the survey alone.",
        *fit_charts(context.records, fit, context.seed),
        *_ranking(fit),
    ]
    appendix: list[Block] = [
        Table(
            "parameters",
            f"The main fitted parameters, without classes of under {100 * _RARE_CLASS:g} %. A light vehicle is "
            f"under {LIGHTEST_TRUCK:g} kN, and a heavy one is above its lane's median truck. A leader is a heavy "
            "truck with another, its companion, abreast. In a convoy a heavy truck brings another behind it. "
            "Axles 1-2-3 are a single axle, a tandem and a tridem, from the front. results.json has more "
            "parameters, and fit.nc has all.",
            ["Parameter", "Of", "Estimate"],
            shown,
        ),
        *_sampler(fit),
    ]
    versions = package_versions()
    return Section(
        "traffic",
        "The fit against the data",
        blocks,
        results={
            "parameters": parameters,
            "priors": fit.priors,
            "source": fit.source,
            "headway": fit.headway,
            "headway_ranking": fit.headway_ranking,
            "tail": fit.tail,
            "scale_error": fit.scale_error,
            "versions": versions,
        },
        checks=fit.checks,
        warnings=fit.warnings,
        methods=[*_methods(context), versions_text(versions)],
        references=["pymc", "nuts", "rhat"],
        part="checks",
        appendix=appendix,
        assumed=[*fit.declared, *fit.changes],
    )


def package_versions() -> dict[str, str]:
    return {"python": python_version()} | {name: metadata.version(name) for name in _PACKAGES}


def versions_text(versions: dict[str, str]) -> str:
    return f"Versions: {', '.join(map(' '.join, versions.items()))}."


def _ranking(fit: TrafficFit) -> Iterator[Table]:
    if fit.headway_ranking:
        yield Table(
            "headway-ranking",
            "The headway families by leave-one-out log score. One within two standard errors of the best is as good.",
            ["Family", "Score", "Behind the best", "Standard error", "Converged"],
            [
                [
                    rank.family,
                    f"{rank.elpd:.1f}",
                    f"{rank.difference:.1f}",
                    f"{rank.standard_error:.1f}",
                    "yes" if rank.converged else "no",
                ]
                for rank in fit.headway_ranking
            ],
        )


def _methods(context: Context) -> Iterator[str]:
    fit = context.before_scenario
    yield (
        f"Each lane has its own flow by hour of the day, which varies from day to day. "
        f"Headways are {law.description if (law := HEADWAY_LAWS.get(fit.headway)) else 'of the law given below'}, "
        "censored by the resolution of the stamps. "
        + ("That family was the best by leave-one-out cross-validation. " if fit.headway_ranking else "")
        + ("Speeds are normal." if context.records.speed is not None else "")
    )
    if fit.has_weights:
        abreast = np.any(fit._layout["lag_counts"])
        yield (
            f"Vehicles fall into {len(np.unique(fit._layout['kind_class']))} classes by the number and grouping "
            f"of their axles. {_weights(fit)}Each axle's share of the load and its "
            "lognormal spacing depend on the gross weight, and heavy trucks may travel in convoys. "
            + (
                "Before the fit, the vehicles were dealt out at random to the recorded stamps and lanes, so that all "
                "lanes share one weight law and a weight says nothing of its neighbours."
                if fit._choices.pooled_weights
                else "Trucks were found abreast more often than chance would have it, and are modelled so."
                if abreast
                else "Trucks were found abreast no more often than chance would have it."
            )
        )
    if fit.declared or fit.changes:
        yield " ".join((*fit.declared, *([_OWN_LAWS] if fit.declared else []), *fit.changes))
    for key, use in (("earlier", "The survey was added to the counts of"), ("other_sites", _POOLED)):
        if surveys := fit.source.get(key):
            named = (f"{each['survey']} (SHA-256 {each['checksum'] or 'unknown'})" for each in surveys)
            yield f"{use} {', '.join(named)}."
    yield (
        "The parts of the model were written in PyMC (Abril-Pla et al. 2023), sampled separately and joined draw "
        "by draw. Shares were drawn exactly, and the rest by NUTS (Hoffman and Gelman 2014), whose convergence "
        "was checked as by Vehtari et al. (2021). The appendix has the priors and the sampler's settings."
    )


def _weights(fit: TrafficFit) -> str:
    own = {kind for table in fit._weight_tables for kind in table.kinds}
    if len(own) == len(fit._layout["kind_class"]):
        return "Their gross weights follow the laws given below. "
    return (
        f"In each lane and class{' without a law given below' if own else ''}, gross weight is a mixture that "
        f"keeps the shape of the recorded histogram, with {_TAILS[fit.tail]}. "
        + (
            f"The recorded weights are the true ones times a scale's error of {100 * fit.scale_error:g} %. "
            if fit.scale_error
            else ""
        )
    )


def _sampler(fit: TrafficFit) -> Iterator[str]:
    sampler = fit.source["sampler"]
    yield (
        f"NUTS ran {sampler['chains']} chains of {sampler['draws']} kept draws, after at least {sampler['tune']} "
        f"tuning steps, with seed {fit.source['seed']}. The shares of hours and classes have weak Dirichlet "
        "priors."
    )
