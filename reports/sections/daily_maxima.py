"""Predicted daily maxima against those of the survey's own vehicles."""

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.loads.daily_maxima import simulate
from liveload.calculators.loads.recorded_maxima import replay
from liveload.errors import InputError
from liveload.estimate import Beside, Estimate
from liveload.inference.predictive.cell_probabilities import as_weighed
from liveload.inference.traffic.predictive_checks import maxima_check
from liveload.plotting import OBSERVED, band, legend, new_figure
from liveload.reports.output.content import Chart, Section
from liveload.reports.study_context import Context
from liveload.wording import counted

_KEY, _TITLE = "daily_maxima", "Predicted against replayed daily maxima"
_SIMULATED_DAYS = 5600
"""Whole weeks. They have a seed of their own, so that the verdict does not turn on the study's."""


def build(context: Context) -> Section:
    try:
        replayed = replay(context.records, context.bridge)
    except InputError as error:
        return _unchecked(str(error))
    observed = np.sort(replayed.daily_maxima[replayed.whole_days])
    if not len(observed):
        return _unchecked("The survey has no whole day.")
    predicted = simulate(
        as_weighed(context.before_scenario), context.bridge, days=_SIMULATED_DAYS, jobs=context.jobs
    ).daily_maxima
    weekend = ~np.is_busday(replayed.dates) & context.records.real_dates
    days = replayed.daily_maxima[replayed.whole_days], weekend[replayed.whole_days].astype(int)
    check = maxima_check("daily maxima on this bridge", context.bridge.unit, *days, predicted)
    ends = Estimate.from_draws(predicted, context.interval)
    inside = int(((observed >= ends.lower) & (observed <= ends.upper)).sum())
    spread = 1.645 * predicted.std() / np.sqrt(len(observed))
    mean = Estimate(*(predicted.mean() + np.array([0, -spread, spread])))
    text = (
        "Sending the recorded vehicles over the bridge needs no model, so it tests the model as a whole. The mean "
        f"daily maximum is {context.amount(Beside(float(observed.mean()), mean))} over the "
        f"{counted(len(observed), 'whole day')} replayed, and {context.amount(Beside(mean.median, mean))} over "
        f"{len(predicted)} predicted days. The central {100 * context.interval:g} % of the predicted days holds "
        f"{inside} of the replayed ones. These are the days that were fitted, so agreement does not prove the "
        "extrapolation to longer periods."
    )
    results = {"replayed": replayed, "replayed_mean": observed.mean(), "predicted_mean": predicted.mean()}
    return Section(
        _KEY, _TITLE, [text, _chart(context, observed, predicted)], results, checks=[check], part="checks"
    )


def _unchecked(reason: str) -> Section:
    return Section(_KEY, _TITLE, [], warnings=[f"The predicted daily maxima could not be checked. {reason}"])


def _chart(context: Context, observed: Floats, predicted: Floats) -> Chart:
    days = len(observed)
    reduced_variate = -np.log(-np.log((np.arange(days) + 0.5) / days))
    surveys = np.sort(np.random.default_rng(context.seed).choice(predicted, (1000, days)), axis=1)
    figure, axes = new_figure(height=2.9)
    label = f"Predicted: median and {100 * context.interval:g} % band"
    band(axes, reduced_variate, surveys, interval=context.interval, label=label)
    axes.plot(reduced_variate, observed, label="Replayed", **OBSERVED)
    axes.set(xlabel="Gumbel reduced variate, −ln(−ln F)", ylabel=f"Daily maximum ({context.bridge.unit})")
    legend(axes, loc="upper left")
    caption = "The replayed daily maxima in rising order, and where as many predicted ones would lie."
    return Chart("comparison", caption, figure)
