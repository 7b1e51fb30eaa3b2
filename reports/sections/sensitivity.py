"""What the result owes to the family of the weight tail and to the priors."""

from collections.abc import Mapping
from typing import Any

from liveload.calculators.loads.exceedance import ExceedanceCurve, exceedance_curves
from liveload.checks import Check
from liveload.estimate import Estimate
from liveload.inference.traffic.fitting import with_tail
from liveload.inference.traffic.prior_sensitivity import prior_sensitivity
from liveload.models.traffic.choices import FLEXIBLE, TAILS
from liveload.reports.figures.priors import prior_charts, tail_chart
from liveload.reports.output.content import Block, Cell, Section, Table
from liveload.reports.study_context import Context

_GREATEST_EFFORT = 0.25
_LARGE_TAIL_EFFECT, _LARGE_PRIOR_EFFECT = 0.1, 0.05


def build(context: Context, compare_tails: bool) -> Section:
    blocks: list[Block] = []
    results: dict[str, Any] = {}
    warnings: list[str] = []
    checks: list[Check] = []
    if compare_tails and context.fit.has_weights and (context.fit._layout["kind_tail"] >= 0).any():
        curves = _curves(context, checks)
        results["tails"] = {
            tail: [
                {"years": years, "level": Estimate.from_draws(curve.level(years), context.interval)}
                for years in context.return_periods
            ]
            for tail, curve in curves.items()
        }
        blocks += _tails(context, curves, results["tails"], warnings)
    appendix = _priors(context, results, warnings)
    title = "What the assumptions decide"
    return Section(
        "sensitivity",
        title,
        blocks,
        results,
        checks=checks,
        warnings=warnings,
        part="checks",
        appendix=appendix,
    )


def _curves(context: Context, checks: list[Check]) -> dict[str, ExceedanceCurve]:
    curves = {context.fit.tail: context.exceedance}
    for tail in (tail for tail in TAILS if tail not in curves):
        other = with_tail(context.before_scenario, tail, context.jobs).scenario(**context.scenario)
        # The study's own results do not rest on this fit, so its failure is no failure of their computation.
        checks += [
            Check(check.name, False, check.detail, "model") for check in other.checks if not check.passed
        ]
        (curves[tail],) = exceedance_curves(
            other,
            [context.bridge],
            seed=context.seed,
            jobs=context.jobs,
            days_per_year=context.days_per_year,
            effort=min(context.effort, _GREATEST_EFFORT),
        )
    return curves


def _tails(
    context: Context, curves: Mapping[str, ExceedanceCurve], levels: Mapping[str, Any], warnings: list[str]
) -> list[Block]:
    own, years = context.fit.tail, max(context.return_periods)
    last = list(context.return_periods).index(years)
    changes = {
        tail: rows[last]["level"].median / levels[own][last]["level"].median - 1
        for tail, rows in levels.items()
    }
    moved = ", ".join(
        f"{change:+.0%} with the {_name(tail)} tail" for tail, change in changes.items() if tail != own
    )
    # The flexible tail's interval is meant to cover the choice, so only a heavier tail beyond it is a surprise.
    beyond = any(rows[last]["level"].median > levels[own][last]["level"].upper for rows in levels.values())
    if max(map(abs, changes.values())) > _LARGE_TAIL_EFFECT and (own != FLEXIBLE or beyond):
        warnings.append(f"The choice of weight tail matters: the {years:g}-year level moves by {moved}.")
    rows: list[list[Cell]] = [
        [f"{tail}{' (used)' if tail == own else ''}", *(row["level"] for row in each)]
        for tail, each in levels.items()
    ]
    return [
        "No survey is long enough to show how the heaviest trucks of a century are distributed. The flexible tail "
        "learns its shape, so its interval covers that doubt. Each of the others is one family, and its interval holds "
        f"only if that family is right. This study uses the {_name(own)} tail. Fitted to the same "
        f"records, the others move the median {years:g}-year level by {moved}. The unbounded tail bends smoothly "
        "away from a normal one. The generalised Pareto tail may end by itself, or be far heavier. The bounded "
        "tail is the unbounded one cut off at a greatest weight, which is assumed unless the study gives it.",
        Table(
            "tails",
            "Static return levels of flowing traffic under each weight tail.",
            [
                "Weight tail",
                *(f"{period:g} years ({context.bridge.unit})" for period in context.return_periods),
            ],
            rows,
        ),
        tail_chart(curves, years, context.bridge.unit, context.interval),
    ]


def _name(tail: str) -> str:
    return tail.replace("pareto", "Pareto")


def _priors(context: Context, results: dict[str, Any], warnings: list[str]) -> list[Block]:
    fit, years = context.before_scenario, max(context.return_periods)
    found = list(prior_sensitivity(fit, context.exceedance.level(years) if fit.has_weights else None))
    results["priors"] = {each.prior: each._asdict() for each in found}
    columns = ["Name", "Meaning", "Prior", "Width"]
    rows: list[list[Cell]] = [
        [
            each.prior,
            fit.priors[each.prior].meaning or "of your own law",
            str(fit.priors[each.prior]),
            f"{each.width:.2f}",
        ]
        for each in found
    ]
    caption = (
        "The priors of this fit. Width is the posterior's over the prior's, for the least known parameter of that "
        "name: near 1, the survey said little of it."
    )
    if fit.has_weights:
        columns.append("Shift (%)")
        caption += (
            f" Shift is how far the {years:g}-year level would move, to first order, if the prior's centre rose by "
            "one standard deviation of that prior, with its standard error. A warning names each shift that is "
            f"over {100 * _LARGE_PRIOR_EFFECT:g} % and over three standard errors. A prior of "
            "one of PyMC's own families has no centre to raise, and no shift."
        )
        large = []
        for row, (name, _, shift, error) in zip(rows, found, strict=True):
            if shift is None or error is None:
                row.append("")
                continue
            row.append(f"{round(100 * shift, 1) + 0.0:+.1f} ± {100 * error:.1f}")
            if abs(shift) > max(_LARGE_PRIOR_EFFECT, 3 * error):
                large.append(f"{shift:+.0%} for {name}")
        if large:
            warnings.append(
                f"The {years:g}-year level leans on the priors. Raising one by its standard deviation would move "
                f"the level by about {', '.join(large)}. A longer survey, or pooling with other sites, would "
                "lessen that."
            )
    return [
        "The priors alone allow a wide range of traffic, and the survey narrows it. Where it does not, the result "
        "rests on the prior.",
        *prior_charts(fit, context.interval, context.seed),
        Table("priors", caption, columns, rows),
    ]
