"""The estimates from the synthetic example, beside the values that it was generated from."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from liveload.calculators.probability.top_mean import top_mean
from liveload.datasets.example import CLASSES, DAILY_FLOW, WEEKEND_FACTOR, example_survey
from liveload.estimate import Beside, Estimate
from liveload.models.grids import class_codes, class_name
from liveload.reports.output.content import Section, Table
from liveload.reports.study_context import Context
from liveload.structures.recorded_peaks import recorded_peaks

_DAYS, _SEEDS = 182, (1, 2, 3, 4)
"""The true significant load comes from this many days of each of these other synthetic surveys."""


def build(context: Context) -> Section:
    maxima = [recorded_peaks(example_survey(days=_DAYS, seed=seed), context.bridge)[1] for seed in _SEEDS]
    significant = float(top_mean(np.concatenate(maxima), 1 / 3))
    resampled = np.random.default_rng(0).choice(np.concatenate(maxima), (400, _DAYS * len(_SEEDS)))
    error = f"{top_mean(resampled, 1 / 3).std():.2g}"
    label = f"Significant load ({context.bridge.unit})"
    rows = [(label, significant, context.design.significant_load), *_flows(context), *_shares(context)]
    inside = [estimate.lower <= true <= estimate.upper for _, true, estimate in rows]
    text = (
        f"The survey is synthetic, so the truth is known. {sum(inside)} of these {len(rows)} true values lie inside "
        f"their {100 * context.interval:g} % intervals. The true significant load comes from replaying "
        f"{_DAYS * len(_SEEDS)} further days of the synthetic traffic, and so has a standard error of "
        f"{error} {context.bridge.unit} of its own."
    )
    table = Table(
        "values",
        "True values and their estimates.",
        ["Quantity", "True", "Estimate", "Inside"],
        [
            [name, Beside(true, estimate), estimate, "yes" if hit else "no"]
            for (name, true, estimate), hit in zip(rows, inside, strict=True)
        ],
    )
    results = {name: {"true": true, "estimate": estimate} for name, true, estimate in rows}
    headlines = {
        f"True significant load, ± {100 * float(error) / significant:.1g} % ({context.bridge.unit})": Beside(
            significant, context.design.significant_load
        )
    }
    return Section("truth", "The known truth", [text, table], results, headlines, part="checks")


def _flows(context: Context) -> Iterator[tuple[str, float, Estimate]]:
    lanes = context.before_scenario._layout["series"][:, 0]
    draws = context.before_scenario.posterior["daily_flow"].reshape(-1, len(lanes), 2)
    for lane, flow in enumerate(DAILY_FLOW):
        for kind, (day, factor) in enumerate((("weekday", 1.0), ("weekend day", WEEKEND_FACTOR))):
            estimate = Estimate.from_draws(draws[:, lanes == lane, kind].sum(axis=1), context.interval)
            yield f"Vehicles on a {day}, lane {context.before_scenario.lanes[lane]}", flow * factor, estimate


def _shares(context: Context) -> Iterator[tuple[str, float, Estimate]]:
    parameters = context.before_scenario.parameters(context.interval)
    for lane, label in enumerate(context.before_scenario.lanes):
        shares: dict[str, float] = defaultdict(float)
        for kind in CLASSES:
            shares[class_name(class_codes(np.array([kind.spacings]))[0])] += kind.shares[lane]
        for axles, share in shares.items():
            estimate = parameters[f"class_share[lane {label}, axles {axles}]"]
            yield f"Share of vehicles with axles {axles}, lane {label}", share, estimate
