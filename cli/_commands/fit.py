from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload._errors import InputError, require_probability
from liveload._estimate import DEFAULT_INTERVAL
from liveload.cli._bridge_options import numbers
from liveload.cli._options import Interval, Jobs, Json, Seed, Strict
from liveload.cli._output import finish
from liveload.cli._survey_options import Format, Mapping, NoClean, SurveyFile


def command(
    file: SurveyFile,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FIT.nc", help="Where to write the fit.")],
    mapping: Mapping = None,
    format: Format = None,
    no_clean: NoClean = False,
    prior: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=CENTRE,SPREAD", help="Override a prior; may be repeated."),
    ] = None,
    draws: Annotated[int, typer.Option(help="Draws in each chain.")] = 1000,
    tune: Annotated[int, typer.Option(help="Tuning steps in each chain.")] = 400,
    chains: Annotated[int, typer.Option(help="Number of chains.")] = 4,
    interval: Interval = DEFAULT_INTERVAL,
    seed: Seed = 0,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Fit the traffic model to a survey by NUTS, on one core."""
    require_probability("interval", interval)
    sampler, priors = liveload.Sampler(draws=draws, tune=tune, chains=chains), dict(map(_prior, prior or ()))
    survey = liveload.read_survey(file, mapping=mapping, format=format, clean=not no_clean)
    if output.exists() and output.samefile(file):
        raise InputError(f"{output} is the survey itself. Give the fit another name.")
    fit = liveload.fit_traffic(survey, priors=priors, sampler=sampler, seed=seed, progress=True)
    fit.save(output)
    parameters, warnings = fit.parameters(interval), (*survey.warnings, *fit.warnings)
    rows = [
        *(
            (name, value)
            for name, value in parameters.items()
            if name.startswith(("daily_flow", "class_share"))
        ),
        *((check.name, f"{'passed' if check.passed else 'FAILED'}: {check.detail}") for check in fit.checks),
        (f"Wrote {output}. With --json, all {len(parameters)} summaries are printed.",),
    ]
    result = {"checks": fit.checks, "parameters": parameters, "warnings": warnings}
    finish(result, rows, as_json=as_json, warnings=warnings, checks=fit.checks, strict=strict)


def _prior(text: str) -> tuple[str, tuple[float, float]]:
    name, _, values = text.partition("=")
    if values.count(",") != 1:
        raise InputError(f"--prior takes NAME=CENTRE,SPREAD, as in tail_scale=0.1,0.5, not '{text}'.")
    centre, spread = numbers("--prior", values)
    return name.strip(), (centre, spread)
