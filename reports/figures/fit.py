"""Figures of a survey against the posterior predictive traffic of its fit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes

from liveload.arrays import Floats
from liveload.datasets.coverage import coverage
from liveload.datasets.survey import COARSEST_STAMP, Survey
from liveload.inference.predictive.cell_probabilities import as_weighed
from liveload.inference.predictive.vehicles import predictive_traffic
from liveload.inference.traffic_fit import TrafficFit
from liveload.plotting import MARKERS, legend, line_style, new_figure
from liveload.reports.output.content import Chart

_MOST_LANES = 4
_POINTS = 40
_PREDICTED_VEHICLES = 600_000
_FEWEST_FOR_A_MEAN = 10
_WEIGHTS = np.append(0, np.geomspace(10, 20_000, 381))
_WEIGHT_BANDS = np.append(0, np.geomspace(10, 20_000, 39))
_HEADWAYS = np.array([0, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 20, 30, 60, 120, 300, np.inf])
_SPEEDS = np.arange(-0.5, 250, 4.0)

Tally = Mapping[str, Floats]
"""Counts as [lane, cell], which add up over blocks of traffic."""


def _tally(survey: Survey, headway_edges: Floats) -> Tally:
    def count(values: Floats, edges: Floats, weights: Floats | None = None) -> Floats:
        return np.array(
            [
                np.histogram(values[own], edges, weights=None if weights is None else weights[own])[0]
                for own in in_lane
            ],
            dtype=float,
        )

    in_lane = [survey.lane == lane for lane in range(len(survey.lanes))]
    seconds = (survey.time - survey.time[0].astype("datetime64[D]")) / np.timedelta64(1, "s")
    tally = {
        "hour": count(seconds // 3600 % 24, np.arange(25.0)),
        "headway": np.array(
            [np.histogram(np.diff(seconds[own]), headway_edges)[0] for own in in_lane], float
        ),
    }
    if survey.speed is not None:
        tally["speed"] = count(3.6 * survey.speed, _SPEEDS)
    if (gross := survey.gross_weight) is not None:
        tally["weight"] = count(gross, _WEIGHTS)
        if survey.axle_weights is not None:
            tally["band"] = count(gross, _WEIGHT_BANDS)
            tally["band weight"] = count(gross, _WEIGHT_BANDS, gross)
            tally["front"] = count(gross, _WEIGHT_BANDS, survey.axle_weights[:, 0] / gross)
    return tally


def _stamped(traffic: Survey, resolution: float) -> Survey:
    """The traffic as a clock of this resolution would have recorded it."""
    step = max(round(resolution * 1e6), 1)
    return replace(traffic, time=(traffic.time.astype(np.int64) // step * step).astype("datetime64[us]"))


@dataclass(frozen=True)
class _Comparison:
    lanes: Mapping[int, str]
    observed: Tally
    predicted: Tally

    def draw(self, axes: Axes, x: Floats, observed: Floats, predicted: Floats) -> None:
        for index, (lane, label) in enumerate(self.lanes.items()):
            style = line_style(index)
            marks = {
                "color": style["color"],
                "marker": MARKERS[index],
                "markersize": 3.5,
                "fillstyle": "none",
            }
            axes.plot(x, predicted[lane], linewidth=1.2, **style)
            axes.plot(x, observed[lane], linestyle="none", **marks)
            axes.plot([], [], label=f"Lane {label}", **{**style, **marks})


def _ratio(numerator: Floats, denominator: Floats, shown: Floats) -> Floats:
    return np.where(shown > 0, numerator / denominator.clip(min=1e-300), np.nan)


def _share(counts: Floats, of: Floats, shown: Floats) -> Floats:
    return _ratio(counts, of.sum(axis=1, keepdims=True), shown)


def fit_charts(survey: Survey, fit: TrafficFit, seed: int) -> Iterator[Chart]:
    exposure = coverage(survey).exposure.sum(axis=1)
    days = 7 * int(np.clip(_PREDICTED_VEHICLES / len(survey) * exposure.mean() / 7, 2, 300))
    # A hair above each edge, so that a headway of a whole number of steps falls on one side of it.
    edges = np.append(0, _HEADWAYS[1:] + 1e-7)
    observed = _tally(survey, edges)
    # Traffic is drawn only from a fit with weights; NaN leaves the lines out.
    predicted = {
        name: np.full_like(counts, 0 if fit.has_weights else np.nan) for name, counts in observed.items()
    }
    for _, block in predictive_traffic(as_weighed(fit), days, seed=seed) if fit.has_weights else ():
        for name, counts in _tally(_stamped(block, min(survey.resolution, 3600)), edges).items():
            predicted[name] = predicted.get(name, 0) + counts
    busiest = np.sort(np.argsort(-np.bincount(survey.lane), kind="stable")[:_MOST_LANES])
    both = _Comparison({lane: survey.lanes[lane] for lane in busiest}, observed, predicted)
    which = f" The {_MOST_LANES} busiest lanes are shown." if len(survey.lanes) > _MOST_LANES else ""
    if fit.has_weights:
        which = f" Points: survey. Lines: fit.{which}"
        yield _weights(both, which)
    yield _arrivals(both, exposure, days, survey.resolution <= COARSEST_STAMP, which)


def _weights(both: _Comparison, which: str) -> Chart:
    with_axles = "front" in both.observed
    figure, (panels,) = new_figure(1, 1 + with_axles, squeeze=False)
    seen, drawn = (
        _share(counts[:, ::-1].cumsum(axis=1)[:, ::-1], counts, counts)
        for counts in (both.observed["weight"], both.predicted["weight"])
    )
    for row in drawn:  # Join the line across cells that happen to be empty.
        known = np.flatnonzero(row > 0)
        if len(known):
            row[: known[-1]] = np.exp(np.interp(np.arange(known[-1]), known, np.log(row[known])))
    for row in seen:  # Thin the points to an even spacing, and keep the heaviest.
        known = np.flatnonzero(row > 0)[::-1]
        if len(known):
            _, kept = np.unique(_WEIGHTS[known] // (_WEIGHTS[known[0] + 1] / _POINTS), return_index=True)
            row[np.delete(known, kept)] = np.nan
    both.draw(panels[0], _WEIGHTS[:-1], seen, drawn)
    panels[0].set(yscale="log", xlabel="Gross weight (kN)", ylabel="Share of vehicles that are heavier")
    legend(panels[0], loc="lower left")
    caption = "The upper tail of gross weight, which decides the design load, on a logarithmic scale"
    if with_axles:
        fronts = [
            _ratio(tally["front"], tally["band"], tally["band"] // _FEWEST_FOR_A_MEAN)
            for tally in (both.observed, both.predicted)
        ]
        total = both.observed["band"].sum(axis=0)
        both.draw(panels[1], _ratio(both.observed["band weight"].sum(axis=0), total, total), *fronts)
        panels[1].set(xlabel="Gross weight (kN)", ylabel="Mean share on the front axle")
        caption += " (left), and the front axle's share of it (right)"
    return Chart("weights", f"{caption}.{which}", figure)


def _arrivals(both: _Comparison, exposure: Floats, days: int, with_headways: bool, which: str) -> Chart:
    observed, predicted = both.observed, both.predicted
    figure, (row,) = new_figure(1, 1 + with_headways + ("speed" in observed), height=2.9, squeeze=False)
    panels, names = iter(row), ["flow by hour of the day"]
    axes = next(panels)
    both.draw(
        axes, np.arange(24) + 0.5, _ratio(observed["hour"], exposure, exposure), predicted["hour"] / days
    )
    axes.set(xlabel="Hour of the day", ylabel="Vehicles an hour", xticks=range(0, 25, 6), ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=_MOST_LANES, frameon=False, fontsize="small")
    if with_headways:
        axes = next(panels)
        shorter = [
            (tally["headway"].cumsum(axis=1)[:, :-1], tally["headway"]) for tally in (observed, predicted)
        ]
        both.draw(axes, _HEADWAYS[1:-1], *(_share(below, counts, below) for below, counts in shorter))
        axes.set(xscale="log", yscale="log", xlabel="Headway (s)", ylabel="Share at or below")
        names.append("headways, on logarithmic scales to show the short ones")
    if "speed" in observed:
        axes, seen = next(panels), observed["speed"].sum(axis=0)
        shares = (_share(tally["speed"], tally["speed"], seen) / 4 for tally in (observed, predicted))
        both.draw(axes, _SPEEDS[:-1] + 2, *shares)
        axes.set(xlabel="Speed (km/h)", ylabel="Share per km/h")
        names.append("speeds")
    return Chart("arrivals", f"From the left: {'; '.join(names)}.{which}", figure)
