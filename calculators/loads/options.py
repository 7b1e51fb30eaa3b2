"""The flat options of the command line and the study file, as the keywords of `design`."""

from typing import Any

from liveload.calculators.loads.growth import TrafficGrowth
from liveload.calculators.loads.jams import TrafficJams
from liveload.errors import InputError


def load_keywords(
    *, jams: bool | None, dynamic: Any, service_life: int | None, **given: Any
) -> dict[str, Any]:
    """`given` holds jam_NAME and NAME_growth, None where not set. Setting a jam's property asks for jams."""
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
    return {
        "jams": TrafficJams(**of_jams) if jams or of_jams else None,
        "growth": TrafficGrowth(**rates) if rates else None,
        "dynamic": dynamic,
    }
