"""The labels of a fit's variables, such as "lane 1, two trucks", and its parameters under them."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from liveload.arrays import Floats
from liveload.estimate import Estimate
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.grids import LAG_EDGES, PAIRS, STATES, class_name
from liveload.models.tails.named_laws import TAIL_LAWS
from liveload.models.traffic.choices import FLEXIBLE
from liveload.models.traffic.headway_laws import HEADWAY_LAWS

Labels = dict[str, tuple[str, list[str]]]
"""For each variable: the name of its dimension, and the label of each element."""
_ROLES = ("", ", leader", ", companion")


def pair_labels(lanes: Iterable[str]) -> list[str]:
    return [f"lane {lane}, {pair}" for lane in lanes for pair in PAIRS]


def class_label(lane: str, code: int) -> str:
    return f"lane {lane}, axles {class_name(code)}"


def kind_labels(fit: TrafficPosterior) -> list[str]:
    layout = fit._layout
    long = layout.get("kind_long", 0 * layout["kind_lane"])
    return [
        class_label(fit.lanes[lane], code) + (", long" if is_long else "")
        for lane, code, is_long in zip(layout["kind_lane"], layout["kind_class"], long, strict=True)
    ]


def _tail_parameters(fit: TrafficPosterior) -> tuple[str, ...]:
    """Those that a person would read."""
    if fit.tail == FLEXIBLE:
        return "tail_scale", "tail_shape", "tail_index"
    return TAIL_LAWS[fit.tail].parameters[0], TAIL_LAWS[fit.tail].shape


def variable_labels(fit: TrafficPosterior) -> Labels:
    """From the layout, so that a file of any format gets them. Some may be of variables that the fit lacks."""
    layout, lanes = fit._layout, fit.lanes
    series = [f"lane {lanes[lane]}, {STATES[state]}" for lane, state in layout["series"]]
    flows = [
        f"{name}, {day}"
        for name in series
        for day in (("weekday", "weekend") if layout["day_kind"][1] else ("any day",))
    ]
    speeds = [
        f"lane {lanes[key // len(STATES)]}, {STATES[key % len(STATES)]}" for key in layout["speed_group"]
    ]
    lags = [
        f"lane {lanes[a]} with lane {lanes[b]}, {LAG_EDGES[lag] + 0.25:+g} s"
        for a, b, lag in np.argwhere(layout["lag_counts"])
    ]
    headways = HEADWAY_LAWS[fit.headway].parameters if fit.headway in HEADWAY_LAWS else ()
    dimensions: dict[str, tuple[list[str], Iterable[str]]] = {
        "flow": (flows, ["daily_flow", "flow_before_removal"]),
        "series": (series, ["daily_variation"]),
        "hour": ([f"{flow}, {hour:02d}:00" for flow in flows for hour in range(24)], ["hourly_mass"]),
        "lag": (lags, ["lag_mass"]),
        "lane_label": (
            [f"lane {lane}" for lane in lanes],
            ["convoy_odds", "speed_correlation", "close_speed_mean", "close_speed_sd"],
        ),
        "pair": (pair_labels(lanes), headways),
        "speed_group": (speeds, ["speed_mean", "speed_sd"]),
        **(_weight_dimensions(fit) if "kind_lane" in layout else {}),
    }
    labels = {
        name: (dimension, _distinct(texts))
        for dimension, (texts, names) in dimensions.items()
        for name in names
    }
    for name, texts in fit._labels.items():
        labels[name] = "pair" if list(texts) == dimensions["pair"][0] else f"{name}_of", _distinct(texts)
    return labels


def _weight_dimensions(fit: TrafficPosterior) -> dict[str, tuple[list[str], Iterable[str]]]:
    layout, kinds = fit._layout, kind_labels(fit)
    sizes = layout["weight_counts"].sum(axis=1)
    tails = [
        kinds[int(np.argmax(sizes * (layout["kind_tail"] == tail)))]
        for tail in range(len(layout["tail_threshold"]))
    ]
    stretches = np.diff(layout.get("knot_first", [0])) - 1
    steps = [
        f"{tail}, knot {knot + 1}"
        for tail, count in zip(tails, stretches, strict=False)
        for knot in range(count)
    ]
    parts = [
        f"{kind}{_ROLES[role]}, part {part + 1}"
        for kind, role, own in zip(kinds, layout["kind_role"], layout["weight_part"], strict=True)
        for part in range(own[-1] - own[0] + 1)
    ]
    axles = []
    for index, count in enumerate(np.diff(layout["body_first"])):
        usual = index if (layout["body_of"] == index).any() else np.argmax(layout["body_top"] == index)
        kind, state = np.argwhere(layout["body_of"] == usual)[0]
        axles += [
            f"{kinds[kind]}, {STATES[state] if usual == index else 'heaviest'}, axle {axle + 1}"
            for axle in range(count)
        ]
    return {
        "weight_part": (parts, ["weight_mass"]),
        "tail": (
            tails,
            [*_tail_parameters(fit), "tail_shape_offset", "pareto_shape_offset", "tail_index_offset"],
        ),
        "knot": (steps, ["tail_step"]),
        "axle": (
            axles,
            [
                "axle_share_mean",
                "axle_share_slope",
                "axle_share_sd",
                "spacing_mean",
                "spacing_sd",
                "spacing_slope",
            ],
        ),
    }


def _distinct(texts: Iterable[str]) -> list[str]:
    """Two vehicle types of a declared lane may have the same axles. The second is numbered."""
    seen, found = Counter[str](), []
    for text in texts:
        seen[text] += 1
        found.append(text if seen[text] == 1 else f"{text} ({seen[text]})")
    return found


def labelled(fit: TrafficPosterior, draws: Mapping[str, Floats]) -> xr.Dataset:
    """`draws` [chain, draw, ...] of the fit's variables, with their named dimensions and coordinates."""
    labels, variables = variable_labels(fit), {}
    chains, length = next(iter(draws.values())).shape[:2]
    coords: dict[str, Iterable[object]] = {"chain": np.arange(chains), "draw": np.arange(length)}
    for name, values in draws.items():
        dims = ["chain", "draw"]
        if values.ndim > 2:
            # Only the centres of pooled sites have no labels of their own.
            populations = (
                list(PAIRS)
                if "tail" not in name and "pareto" not in name
                else [f"class {n + 1}" for n in range(values.shape[2])]
            )
            dimension, texts = labels.get(name, (f"{name}_of", populations))
            coords[dimension] = texts
            dims.append(dimension)
        variables[name] = dims, values
    return xr.Dataset(variables, coords=coords)


def main_parameters(fit: TrafficPosterior, interval: float) -> dict[str, Estimate]:
    draws, labels = fit._draws(1000), variable_labels(fit)
    headways = [name for name, (dimension, _) in labels.items() if dimension == "pair"]
    names = [
        "daily_flow",
        "daily_variation",
        "convoy_odds",
        "speed_correlation",
        *headways,
        "speed_mean",
        "speed_sd",
    ]
    if fit.has_weights:
        layout = fit._layout
        classes, owner = np.unique([layout["kind_lane"], layout["kind_class"]], axis=1, return_inverse=True)
        mass = np.add.reduceat(draws["weight_mass"], layout["weight_part"][:, 0], axis=1)
        mass = mass @ np.eye(classes.shape[1])[owner.ravel()]
        draws["class_share"] = mass / (mass @ (classes[0][:, None] == classes[0]))
        labels["class_share"] = "class", [class_label(fit.lanes[lane], code) for lane, code in classes.T]
        # A lane that borrows another's tail is listed too.
        tails = {
            label: tail
            for label, tail in zip(kind_labels(fit), layout["kind_tail"], strict=True)
            if tail >= 0
        }
        for name in _tail_parameters(fit) if tails else ():
            draws[name], labels[name] = draws[name][:, list(tails.values())], ("tail", list(tails))
        names += ["class_share", *_tail_parameters(fit), *fit._labels]
    return {
        f"{name}[{label}]": Estimate.from_draws(column, interval)
        for name in names
        if name in draws
        for label, column in zip(labels[name][1], draws[name].T, strict=True)
    }
