"""What the design loads put on the summary page."""

from collections.abc import Iterator

from liveload.calculators.loads.design_results import Design
from liveload.calculators.probability.verdicts import omissions
from liveload.estimate import Beside, RoundedUp
from liveload.reports.output.content import Finding
from liveload.reports.study_context import Context
from liveload.wording import listed


def load_finding(context: Context) -> Finding:
    design = context.design
    longest = max(design.return_levels, key=lambda row: row.years)
    answer = (
        f"The {longest.years:g}-year level is {context.amount(longest.level)}, {omissions(design._load.left_out)}. Its "
        f"predictive value, which is the one to use, is {context.amount(Beside(longest.predictive, longest.level))}."
    )
    answer += (
        f" Of flowing traffic and jams, {longest.governs} govern{'s' * (longest.governs != 'jams')}."
        if longest.governs
        else ""
    )
    if value := design.design_value:
        answer += (
            f" For an index of {value.target_index:g} in {value.reference_period:g} years, design for "
            f"{context.amount(RoundedUp(value.level, value.posterior_level))}, which is a partial factor of "
            f"{Beside(value.partial_factor, value.posterior_partial_factor)} on the predictive 1000-year level."
        )
    alpha = Beside(design.codes["LM1"].predictive_ratio or 0, design.lm1_alpha)
    answer += (
        f" The site needs a predictive factor α of {alpha} on the Eurocode's load model 1; the data put α at "
        f"{design.lm1_alpha}."
    )
    return Finding("What load does the traffic put on the bridge?", answer)


def assumed_loads(context: Context) -> Iterator[str]:
    load, fit = context.design._load, context.fit
    if context.survey is not None:
        scale = (
            f"The scale errs by {100 * fit.scale_error:g} %"
            if fit.scale_error
            else "The recorded weights are exact"
        )
        yield (
            f"{scale}, and the surveyed days stand for the whole year. Weights beyond the heaviest record follow "
            "a fitted tail."
        )
    if jams := load.jams:
        gap = "" if jams.measured else f", with gaps of {jams.gap.mean:g} m between axles"
        yield f"About {jams.frequency.mean:g} jams a year, each {jams.length.mean:g} m long{gap}."
    added = [f"A dynamic factor of {load.dynamic.mean:g} on flowing traffic."] if load.dynamic else []
    if growth := load.growth:
        added.append(
            f"Yearly growth of {100 * growth.flow.mean:.3g} % in flow and {100 * growth.weight.mean:.3g} % in weight."
        )
    if load.left_out:
        added.append(f"Not included: {listed(load.left_out)}.")
    yield " ".join(added)


def further_data(design: Design) -> str:
    longest = max(design.return_levels, key=lambda row: row.years)
    if longest.governs == "jams":
        measured = design._load.jams is not None and design._load.jams.measured is not None
        return (
            f"Jams govern, so records of {'how often they come' if measured else 'the gaps in queues'} would help "
            "most."
        )
    if not design.influential_records:
        return "A longer survey of the weights would help most, since the level rests on the rarest heavy trucks."
    return "A longer survey would help most, and so would a check of the heaviest records, which the results list."
