import liveload
from liveload.cli.bridge_options import BridgeOptions
from liveload.cli.option_groups import with_groups
from liveload.cli.options import Jobs, Json, Seed, Units
from liveload.cli.output import finish
from liveload.cli.survey_options import SurveyInput


@with_groups
def command(
    source: SurveyInput,
    bridge_options: BridgeOptions,
    seed: Seed = 0,
    jobs: Jobs = None,
    as_json: Json = False,
    units: Units = None,
) -> None:
    """Exact daily maxima of the recorded traffic on a bridge. No random numbers are used."""
    bridge = bridge_options.make()
    survey = source.read()
    result = liveload.replay(survey, bridge)
    days = zip(result.dates, result.daily_maxima, result.whole_days, strict=True)
    rows = [
        (bridge.name,),
        ("day", f"maximum ({bridge.unit})"),
        *((date, value) if whole else (date, value, "part day") for date, value, whole in days),
        ("largest", result.daily_maxima.max()),
    ]
    finish(result, rows, as_json=as_json, warnings=result.warnings, units=units or "si")
