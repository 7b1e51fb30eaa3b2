"""The sentences that open a study's report."""

from pathlib import Path

from liveload.reports.output.units import NOTE
from liveload.reports.study.settings import Study
from liveload.reports.study_context import Context
from liveload.us_units import us_text


def users_texts(plan: Study, context: Context) -> list[str]:
    """What a change of units must leave as it was written."""
    vehicle = None if plan.vehicle is None else plan.vehicle.read(context.folder).name
    names = [plan.bridge.name, vehicle, None if context.survey is None else context.survey.name]
    files = [plan.design.jam_survey, plan.truss and plan.truss.file, plan.resistance and plan.resistance.file]
    return [*filter(None, names), *(Path(file).name for file in files if file)]


def introduction(plan: Study, context: Context) -> list[str]:
    origin = (
        "The survey is synthetic: it was generated from known parameters, and describes no real road."
        if plan.is_synthetic
        else "The traffic is declared, not surveyed, and all its values are assumed."
        if context.survey is None
        else f"The survey is {context.survey.name}."
    )
    if plan.scenario:
        origin += f" The results are for a scenario. {' '.join(context.fit.changes)}"
    unknown = "what the declared priors leave unknown" if plan.road else "what the data leave unknown"
    effect = plan.bridge.model_copy(update={"name": None}).make(context.folder).name
    called = f", called “{plan.bridge.name}”" if plan.bridge.name else ""
    about = f"{origin} The load effect is the {effect}{called}."
    return [
        f"{us_text(about, users_texts(plan, context))} {NOTE}" if plan.units == "us" else about,
        f"A result written as “a (b to c)” is a {'prior' if plan.road else 'posterior'} "
        f"median and its {100 * plan.interval:g} % "
        f"credible interval, which shows {unknown} if the model is right. A “predictive” value is "
        "one number with that uncertainty averaged in.",
    ]
