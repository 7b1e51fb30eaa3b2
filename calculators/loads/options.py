"""The flat options of the command line and the study file, as the keywords of `design`."""

from typing import Any

from liveload.calculators.loads.growth import TrafficGrowth
from liveload.calculators.loads.jams import TrafficJams
from liveload.errors import InputError
from liveload.estimate import DEFAULT_INTERVAL
from liveload.inference.jam_gaps import fit_jam_gaps


def load_keywords(
    *,
    jams: bool | None,
    dynamic: Any,
    service_life: int | None,
    seed: int = 0,
    interval: float = DEFAULT_INTERVAL,
    **given: Any,
) -> dict[str, Any]:
    """`given` holds jam_NAME and NAME_growth, None where not set. Setting a jam's property asks for jams.

    With `jam_survey`, the gaps are fitted here, and any `jam_gap` is their prior.
    """
    given = {name: value for name, value in given.items() if value is not None}
    of_jams = {name.removeprefix("jam_"): value for name, value in given.items() if name.startswith("jam_")}
    rates = {name.removesuffix("_growth"): value for name, value in given.items() if name.endswith("_growth")}
    if of_jams and jams is False:
        raise InputError(
            f"Jams are turned off, but their {next(iter(of_jams))} is given. Leave one of them out."
        )
    if service_life is not None:
        if not rates:
            raise InputError("A service life matters only with growth. Give a growth in flow or weight too.")
        rates["service_life"] = service_life
    if "survey" in of_jams:
        prior = {"prior": of_jams["gap"]} if "gap" in of_jams else {}
        of_jams["gap"] = fit_jam_gaps(
            of_jams.pop("survey"), mapping=of_jams.pop("map", None), **prior, seed=seed, interval=interval
        )
    elif "map" in of_jams:
        raise InputError("`jam_map` describes the columns of a `jam_survey`. Give that too.")
    return {
        "jams": TrafficJams(**of_jams) if jams or of_jams else None,
        "growth": TrafficGrowth(**rates) if rates else None,
        "dynamic": dynamic,
    }
