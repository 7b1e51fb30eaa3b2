"""The page of an extreme-value fit: return levels, and the help in choosing a threshold."""

from liveload.calculators.extreme_values import LAW_NAMES, Extremes
from liveload.estimate import DEFAULT_INTERVAL
from liveload.files import PathLike
from liveload.models.extreme_values import EXTREME_PRIORS
from liveload.plotting import REFERENCE, estimate_points, new_figure
from liveload.reports.output.content import Block, Chart, Section, Table
from liveload.reports.output.page import write_report


def report_extremes(
    result: Extremes, folder: PathLike, *, label: str = "Value", interval: float = DEFAULT_INTERVAL
) -> tuple[str, ...]:
    """Write the report of an extreme-value fit: report.html, with its tables and figures.

    Args:
        result: The fit, from `extremes`.
        folder: The folder to write into.
        label: What to call the values, with their unit.
        interval: The probability inside each credible band of the figures.

    Returns:
        Warnings about the drawing, such as a missing font.
    """
    blocks: list[Block] = [
        f"A {LAW_NAMES[result.model]} law was fitted to {result.count} values, "
        f"{result.per_year:.4g} to a {result.period_unit}.",
        _level_chart(result, label, interval),
        Table(
            "levels",
            "The level exceeded on average once in each period.",
            (f"Period ({result.period_unit}s)", "Level", "Predictive"),
            [(each.years, each.level, each.predictive) for each in result.return_levels],
        ),
        Table(
            "parameters",
            "The law's parameters. A positive shape is a heavy tail.",
            ("Location", "Scale", "Shape"),
            [(result.location, result.scale, result.shape)],
        ),
    ]
    if result.thresholds:
        rows = [
            (each.threshold, each.exceedances, each.mean_excess, each.shape, "yes" if each.fits else "no")
            for each in result.thresholds
        ]
        columns = ("Threshold", "Values above", "Mean excess", "Shape", "Passes the checks")
        blocks += [
            _threshold_chart(result),
            Table("thresholds", "Fits above other thresholds.", columns, rows),
        ]
    unused = {"gumbel": "shape", "gpd": "location"}.get(result.model)
    priors = (
        f"{name}: {prior} ({prior.meaning})" for name, prior in EXTREME_PRIORS.items() if name != unused
    )
    section = Section(
        "extremes",
        "Return levels",
        blocks,
        headlines={f"{each.years:g}-{result.period_unit} level": each.level for each in result.return_levels},
        checks=result.checks,
        warnings=result.warnings,
        methods=[
            f"The values were taken as independent, and sampled with NUTS. Priors: {'; '.join(priors)}."
        ],
    )
    return write_report(folder, f"Extremes of {label}", [section], kind="extremes").warnings


def _level_chart(result: Extremes, label: str, interval: float) -> Chart:
    figure, axes = new_figure()
    result._draw(axes, interval)
    axes.set(ylabel=label)
    caption = "Return levels with their credible band, and the values at Gringorten's plotting positions."
    return Chart("levels", caption, figure)


def _threshold_chart(result: Extremes) -> Chart:
    figure, pair = new_figure(1, 2)
    for axes, name in zip(pair, ("mean_excess", "shape"), strict=True):
        estimate_points(
            axes,
            [each.threshold for each in result.thresholds],
            [getattr(each, name) for each in result.thresholds],
        )
        axes.axvline(result.location.median, **REFERENCE)
        axes.set(xlabel="Threshold", ylabel=name.replace("_", " ").capitalize())
    caption = (
        "Choose the lowest threshold above which the mean excess runs straight and the shape stays level, within "
        "their intervals. The dashed line is the one used."
    )
    return Chart("thresholds", caption, figure)
