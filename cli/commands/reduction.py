from pathlib import Path
from typing import Annotated, Any

import typer

from liveload.cli.bridge_options import BridgeOptions
from liveload.cli.flag_names import command_flags
from liveload.cli.ignored_options import refuse_ignored
from liveload.cli.load_options import JamMap
from liveload.cli.option_groups import with_groups
from liveload.cli.options import FitOption, YearOptions
from liveload.cli.source_options import SurveyFlag
from liveload.errors import InputError
from liveload.json_output import plain


def _poisson(text: str) -> tuple[float, float]:
    try:
        nu, unit = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"Cannot read {text!r} as a Poisson headway. Write NU:UNIT, as in 4:15.") from None
    return nu, unit


@with_groups
def command(
    *,
    length: Annotated[float, typer.Option(help="Loaded length in m.")],
    probability: Annotated[float, typer.Option(help="Probability θ of a fuller (or emptier) pattern.")],
    fit: FitOption = None,
    mean_headway: Annotated[float | None, typer.Option(help="Mean of exponential headways, in m.")] = None,
    poisson_headway: Annotated[
        str | None, typer.Option(metavar="NU:UNIT", help="Headways of UNIT m times a Poisson(NU) number.")
    ] = None,
    survey: SurveyFlag,
    jam_survey: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Counter records of queues, for the rate of a jammed lane."),
    ] = None,
    jam_map: JamMap = None,
    lane: Annotated[
        str | None, typer.Option(help="Lane of the fit or survey; the busiest by default.")
    ] = None,
    hour: Annotated[
        int | None, typer.Option(help="Hour of the day, 0 to 23; the busiest by default.")
    ] = None,
    vehicles: Annotated[str, typer.Option(help="With --fit: all or trucks.")] = "all",
    speed: Annotated[float | None, typer.Option(help="Speed in m/s, in place of the surveyed one.")] = None,
    full_spacing: Annotated[float, typer.Option(help="Metres for each vehicle at full load.")] = 14.0,
    method: Annotated[
        str,
        typer.Option(help="exact; density (ζ); paper; or eq2.27, eq3.6, eq3.8, eq3.11, eq4.1, eq4.2, eq4.3."),
    ] = "exact",
    weight_variation: Annotated[
        float | None, typer.Option(help="Coefficient of variation of the weights, for the second reduction.")
    ] = None,
    full_load: Annotated[
        float | None, typer.Option(help="The unreduced load in kN/m, to place on a bridge's influence line.")
    ] = None,
    bridge_options: BridgeOptions,
    options: YearOptions,
) -> None:
    """How far a uniform lane load may be reduced on a long loaded length."""
    import liveload
    from liveload.calculators.reduction.headway_sources import Headways
    from liveload.calculators.reduction.rate import reduction_rate
    from liveload.calculators.reduction.vehicle_counts import ExponentialHeadways, PoissonHeadways

    if (
        sum(source is not None for source in (fit, mean_headway, poisson_headway, survey.survey, jam_survey))
        != 1
    ):
        raise InputError(
            "Give exactly one of --fit, --mean-headway, --poisson-headway, --survey and --jam-survey."
        )
    if jam_survey is None:
        refuse_ignored("jam_map", reason="It needs --jam-survey.")
    if fit is None:
        refuse_ignored("vehicles", reason="It needs --fit.")
        if survey.survey is None:
            refuse_ignored("lane", "hour", reason="It needs --fit or --survey.")
    if full_load is None:
        refuse_ignored(BridgeOptions, reason="A bridge needs --full-load, the load to place on it.")
    elif bridge_options == BridgeOptions():
        raise InputError("Give --full-load together with a bridge: --span or --influence.")
    headways: Headways
    extra: dict[str, Any] = {}
    if fit is not None:
        traffic = liveload.load_fit(fit)
        headways = liveload.lane_traffic(traffic, lane=lane, hour=hour, vehicles=vehicles)
    elif (record := survey.read()) is not None:
        laws = liveload.fit_distance_headways(
            record, lane=lane, hour=hour, speed=speed, seed=options.seed, progress=True
        )
        headways, speed = laws.best, laws.speed
        extra = {"scores": laws.scores, "score_error": laws.score_error}
    elif jam_survey is not None:
        command_flags.set(
            [flag for flag in command_flags.get() if flag != "--map"]
        )  # Messages then name --jam-map.
        headways = liveload.fit_jam_gaps(
            jam_survey, mapping=jam_map, interval=options.interval, seed=options.seed
        )
        extra = {"jam_gaps": headways}
    elif mean_headway is not None:
        headways = ExponentialHeadways(mean_headway)
    else:
        headways = PoissonHeadways(*_poisson(str(poisson_headway)))
    result = reduction_rate(
        headways,
        length,
        probability,
        full_spacing=full_spacing,
        method=method,
        speed=speed,
        weight_variation=weight_variation,
        days_per_year=options.days_per_year,
        interval=options.interval,
    )
    covers = f"{result.covers} fitted to {laws.covers}" if "scores" in extra else result.covers
    unit = ""
    if full_load is not None:
        unit = (bridge := bridge_options.make()).unit
        if len(bridge.lines) > 1:
            raise InputError("The reduction rate is for one lane. Give an influence file with one line.")
        extra["load_effect"] = liveload.reduced_load_effect(
            headways,
            bridge.lane_lines(1)[0],
            probability,
            full_load=full_load,
            full_spacing=full_spacing,
            method=method,
            speed=speed,
            interval=options.interval,
        )
    optional = {
        "Mean gap between axles (m)": extra["jam_gaps"].gap if jam_survey else None,
        f"Effect of q_max and q_min on the bridge ({unit})": extra.get("load_effect"),
        "Weight per vehicle, to the mean": result.weight_ratio,
        "Second reduction, from weights": result.weight_rate,
        "Fuller patterns a year": result.patterns_per_year,
        **{f"Score of the {name} law": score for name, score in extra.get("scores", {}).items()},
    }
    rows = [
        (f"{length:g} m at probability {probability:g}: {covers}",),
        ("", "largest", "smallest"),
        ("Vehicles", result.count_max, result.count_min),
        ("Ratio to the mean", result.ratio_max, result.ratio_min),
        ("Rate to full load", result.rate_max, result.rate_min),
        *((label, value) for label, value in optional.items() if value is not None),
    ]
    output = plain(result) | extra | {"covers": covers}
    options.finish(output, rows, warnings=result.warnings, checks=result.checks)
