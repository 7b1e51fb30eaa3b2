"""`liveload slab`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from liveload.cli.ignored_options import refuse_ignored
from liveload.cli.option_groups import with_groups
from liveload.cli.options import EstimateOptions, FitOption
from liveload.cli.source_options import HistogramOptions, SurveyFlag
from liveload.errors import InputError
from liveload.estimate import error
from liveload.json_output import plain

if TYPE_CHECKING:
    from liveload.calculators.slab.study import SlabStudy


@with_groups
def command(
    *,
    panel: Annotated[float, typer.Option(help="The width of each of the two panels, in m.")] = 2.0,
    length: Annotated[float, typer.Option(help="The slab's length along the traffic, in m.")] = 10.0,
    simple: Annotated[bool, typer.Option("--simple", help="Part the panels at the middle support.")] = False,
    poisson: Annotated[float, typer.Option(help="Poisson's ratio.")] = 0.167,
    wheel: Annotated[
        list[str] | None,
        typer.Option(metavar="LOAD:X:Y:ALONG:ACROSS", help="A wheel patch; may be repeated."),
    ] = None,
    at: Annotated[
        float | None, typer.Option(metavar="Y", help="With --wheel: the point, across from an edge.")
    ] = None,
    at_x: Annotated[
        float | None, typer.Option(metavar="X", help="The point along; mid-length by default.")
    ] = None,
    fit: FitOption = None,
    lane: Annotated[
        str | None, typer.Option(help="The fit's lane; by default the one with most load.")
    ] = None,
    survey: SurveyFlag,
    histogram: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Axle-load histograms, read as by `liveload axles`.")
    ] = None,
    histograms: HistogramOptions,
    group_axles: Annotated[int, typer.Option(help="Axles in each of the histogram's groups.")] = 1,
    impact: Annotated[float, typer.Option(help="The mean impact factor.")] = 0.2,
    wander: Annotated[float, typer.Option(help="The deviation of the position across the lane, in m.")] = 0.3,
    track: Annotated[float, typer.Option(help="The distance between an axle's wheels, in m.")] = 1.8,
    case: Annotated[str, typer.Option(help="base, or the paper's case A, B, C, D or E.")] = "base",
    probability: Annotated[
        list[float] | None, typer.Option(help="A failure probability for one vehicle; may be repeated.")
    ] = None,
    vehicles: Annotated[int, typer.Option(help="Vehicles to simulate.")] = 200_000,
    options: EstimateOptions,
) -> None:
    """A deck slab's moments under given wheels or, without wheels, its reliability under random vehicles."""
    import liveload

    slab = liveload.Slab(panel, length, not simple, poisson)
    if wheel or at is not None or at_x is not None:
        if not wheel or at is None:
            raise InputError("Give --wheel and --at together.")
        of_study = (
            "fit",
            "survey",
            "histogram",
            "lane",
            "probability",
            "case",
            "impact",
            "wander",
            "track",
            "vehicles",
        )
        refuse_ignored(*of_study, reason="With --wheel, leave out the options of the reliability study.")
        moments = liveload.slab_moments(slab, [liveload.Wheel(*_numbers(text)) for text in wheel], at, x=at_x)
        rows = [
            ("Transverse moment (kN·m/m)", moments.moment),
            ("Longitudinal moment (kN·m/m)", moments.longitudinal),
            ("Twisting moment (kN·m/m)", round(moments.twisting, 12) + 0.0),
        ]
        options.finish(moments, rows, checks=())
        return
    if sum(source is not None for source in (fit, survey.survey, histogram)) > 1:
        raise InputError("Give at most one of --fit, --survey and --histogram.")
    if histogram is None:
        refuse_ignored(HistogramOptions, "group_axles", reason="It needs --histogram.")
    loading = liveload.WheelLoading(impact=impact, wander=wander, track=track)
    fitted, record = liveload.load_fit(fit) if fit else None, survey.read()
    hanshin = None if record is None else liveload.update_hanshin(record, seed=options.seed)
    spectrum = histograms.fit(histogram, options.seed) if histogram else None
    study = liveload.slab_study(
        slab,
        fit=fitted,
        lane=lane,
        hanshin=hanshin,
        spectrum=spectrum,
        group_axles=group_axles,
        loading=loading,
        case=case,
        probabilities=tuple(probability or (1e-1, 1e-2, 1e-3, 1e-4)),
        vehicles=vehicles,
        seed=options.seed,
        interval=options.interval,
    )
    result = plain(study) | ({"surveyed": hanshin.counts} if hanshin else {})
    options.finish(result, _rows(study), warnings=study.warnings, checks=study.checks)


def _numbers(text: str) -> tuple[float, ...]:
    try:
        load, x, y, along, across = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"Cannot read the wheel {text!r}. Write LOAD:X:Y:ALONG:ACROSS, as 80:5:1:0.2:0.5."
        ) from None
    return load, x, y, along, across


def _rows(study: "SlabStudy") -> list[tuple[object, ...]]:
    daily = "" if study.vehicles_per_day is None else f" ({study.vehicles_per_day:.0f} a day)"
    return [
        (f"{study.vehicles:,} vehicles{daily}: {study.traffic}",),
        ("Largest moment", "mean", "sd"),
        ("  sagging (kN·m/m)", study.sagging.mean, study.sagging.sd),
        ("  hogging (kN·m/m)", study.hogging.mean, study.hogging.sd),
        ("Allowable moment", "Gumbel", "direct", "simulation error"),
        *(
            (
                f"  probability {each.probability:g} (kN·m/m)",
                each.gumbel,
                each.direct or "too few",
                error(each.simulation_error) if each.simulation_error else "",
            )
            for each in study.allowable
        ),
        ("Share of vehicles above", "Gumbel", "direct", "simulation error"),
        *(
            (
                f"  {name}, {each.moment:.1f} kN·m/m",
                each.gumbel,
                each.direct or "too few",
                error(each.simulation_error) if each.simulation_error else "",
            )
            for name, each in study.design_moments.items()
        ),
    ]
