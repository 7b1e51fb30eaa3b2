from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import liveload
from liveload.cli.bridge_options import numbers
from liveload.cli.flag_names import with_flags
from liveload.cli.option_groups import with_groups
from liveload.cli.options import EstimateOptions
from liveload.cli.survey_options import SurveyInput
from liveload.errors import InputError, require_probability
from liveload.files import refuse_replacing

if TYPE_CHECKING:
    from liveload.inference.traffic_fit import TrafficFit

_FAMILIES = (
    "mixture (the default), exponential, shifted-exponential, poisson, gamma, lognormal or auto (by LOO)."
)


@with_groups
def command(
    *,
    source: SurveyInput,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FIT.nc", help="Where to write the fit.")],
    headway: Annotated[str | None, typer.Option(metavar="FAMILY", help=_FAMILIES)] = None,
    tail: Annotated[
        str | None,
        typer.Option(
            metavar="FAMILY", help="The weight tail: flexible (the default), unbounded, pareto or bounded."
        ),
    ] = None,
    axle_limit: Annotated[
        float | None,
        typer.Option(help="The greatest mean axle load in kN. Alone, it asks for the bounded tail."),
    ] = None,
    gross_limit: Annotated[
        float | None,
        typer.Option(help="The greatest gross weight in kN. Alone, it asks for the bounded tail."),
    ] = None,
    scale_error: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="The scale's standard error on one gross weight, as in 0.07. Fits the true weights.",
        ),
    ] = None,
    pooled_weights: Annotated[
        bool, typer.Option("--pooled-weights", help="One weight law for all lanes, and no convoys.")
    ] = False,
    update: Annotated[
        Path | None,
        typer.Option(metavar="EARLIER.nc", help="Add the survey to this earlier fit of the same site."),
    ] = None,
    other_site: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="OTHER.nc", help="Pool weight tails and headways with this fit; may be repeated."
        ),
    ] = None,
    prior: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=CENTRE,SPREAD", help="Override a prior; may be repeated."),
    ] = None,
    draws: Annotated[int, typer.Option(help="Draws in each chain.")] = 1000,
    tune: Annotated[int, typer.Option(help="Tuning steps in each chain.")] = 400,
    chains: Annotated[int, typer.Option(help="Number of chains.")] = 4,
    options: EstimateOptions,
) -> None:
    """Fit the traffic model to a survey by NUTS, and check it against the survey."""
    from liveload.inference.fits.weight_assumptions import weight_assumptions

    require_probability("interval", options.interval)
    sampler, priors = liveload.Sampler(draws=draws, tune=tune, chains=chains), dict(map(_prior, prior or ()))
    source.protect(output)
    for path in other_site or ():
        refuse_replacing(output, path, "the fit of another site")
    survey = source.read()
    fit = liveload.fit_traffic(
        survey,
        headway=headway,
        tail=tail,
        axle_limit=axle_limit,
        gross_limit=gross_limit,
        pooled_weights=pooled_weights,
        scale_error=scale_error,
        update=liveload.load_fit(update) if update else None,
        other_sites=[liveload.load_fit(path) for path in other_site or ()],
        priors=priors,
        sampler=sampler,
        seed=options.seed,
        jobs=options.jobs,
        progress=True,
    )
    fit.save(output)
    parameters, warnings = fit.parameters(options.interval), fit.warnings
    rows = [
        *(
            (name, value)
            for name, value in parameters.items()
            if name.startswith(("daily_flow", "class_share"))
        ),
        *_verdicts(fit),
        *((with_flags(text),) for text in weight_assumptions(fit)),
        (f"Wrote {output}. With --json, all {len(parameters)} summaries are printed.",),
    ]
    result = {"checks": fit.checks, "parameters": parameters, "warnings": warnings}
    result |= {key: getattr(fit, key) for key in ("headway", "headway_ranking", "tail", "scale_error")}
    options.finish(result, rows, warnings=warnings, checks=fit.checks)


def _verdicts(fit: "TrafficFit") -> Iterator[tuple[str, str]]:
    for rank in fit.headway_ranking:
        behind = (
            f"{rank.difference:.1f} ± {rank.standard_error:.1f} behind"
            if rank.family != fit.headway
            else "chosen"
        )
        yield (
            f"LOO of {rank.family} headways",
            f"{rank.elpd:.1f}, {behind}{'' if rank.converged else ', not converged'}",
        )
    sampled = [check for check in fit.checks if check.kind == "computation" and check.passed]
    yield "sampler", f"{len(sampled)} checks passed"
    for check in fit.checks:
        if check not in sampled:
            yield check.name, f"{'passed' if check.passed else 'FAILED'}: {check.detail}"


def _prior(text: str) -> tuple[str, tuple[float, float]]:
    name, _, values = text.partition("=")
    if values.count(",") != 1:
        raise InputError(f"--prior takes NAME=CENTRE,SPREAD, as in tail_scale=0.1,0.5, not '{text}'.")
    centre, spread = numbers("--prior", values)
    return name.strip(), (centre, spread)
