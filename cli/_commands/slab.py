"""`liveload slab`."""

from typing import TYPE_CHECKING, Annotated

import typer

from liveload._errors import InputError
from liveload._estimate import DEFAULT_INTERVAL
from liveload.cli._options import FitOption, Interval, Jobs, Json, Seed, Strict
from liveload.cli._output import finish

if TYPE_CHECKING:
    from liveload.calculators._slab import SlabStudy


def command(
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
    case: Annotated[str, typer.Option(help="base, or the paper's case A, B, C, D or E.")] = "base",
    probability: Annotated[
        list[float] | None, typer.Option(help="A failure probability for one vehicle; may be repeated.")
    ] = None,
    vehicles: Annotated[int, typer.Option(help="Vehicles to simulate.")] = 200_000,
    interval: Interval = DEFAULT_INTERVAL,
    seed: Seed = 0,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """A deck slab's moments under given wheels or, without wheels, its reliability under random vehicles."""
    import liveload

    slab = liveload.Slab(panel, length, not simple, poisson)
    if wheel or at is not None or at_x is not None:
        if not wheel or at is None or fit or lane or probability or case != "base":
            raise InputError("Give --wheel with --at, and without --fit, --lane, --case or --probability.")
        moments = liveload.slab_moments(slab, [liveload.Wheel(*_numbers(text)) for text in wheel], at, x=at_x)
        rows = [
            ("Transverse moment", moments.moment),
            ("Longitudinal moment", moments.longitudinal),
            ("Twisting moment", round(moments.twisting, 12) + 0.0),
        ]
        finish(moments, rows, as_json=as_json, warnings=moments.warnings)
        return
    fitted = liveload.load_fit(fit) if fit else None
    study = liveload.slab_study(
        slab,
        fit=fitted,
        lane=lane,
        case=case,
        probabilities=tuple(probability or (1e-1, 1e-2, 1e-3, 1e-4)),
        vehicles=vehicles,
        seed=seed,
        interval=interval,
    )
    checks = fitted.checks if fitted else ()
    finish(study, _rows(study), as_json=as_json, warnings=study.warnings, checks=checks, strict=strict)


def _numbers(text: str) -> tuple[float, ...]:
    try:
        load, x, y, along, across = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"Cannot read the wheel {text!r}. Write LOAD:X:Y:ALONG:ACROSS, as 80:5:1:0.2:0.5."
        ) from None
    return load, x, y, along, across


def _rows(study: "SlabStudy") -> list[tuple[object, ...]]:
    return [
        (f"{study.vehicles:,} vehicles ({study.vehicles_per_day:.0f} a day): {study.traffic}",),
        ("Largest moment (kN·m/m)", "mean", "sd"),
        ("  sagging", study.sagging.mean, study.sagging.sd),
        ("  hogging", study.hogging.mean, study.hogging.sd),
        ("Allowable moment (kN·m/m)", "Gumbel", "direct", "simulation error"),
        *(
            (
                f"  probability {each.probability:g}",
                each.gumbel,
                each.direct or "too few",
                each.simulation_error or "",
            )
            for each in study.allowable
        ),
        ("Share of vehicles above", "Gumbel", "direct", "simulation error"),
        *(
            (
                f"  {name}, {each.moment:.1f}",
                each.gumbel,
                each.direct or "too few",
                each.simulation_error or "",
            )
            for name, each in study.design_moments.items()
        ),
    ]
