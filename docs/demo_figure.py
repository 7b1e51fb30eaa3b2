"""Draw the README's figure from the demo's results: python docs/demo_figure.py liveload-demo"""

import json
import sys
from pathlib import Path

import liveload
from liveload import Estimate
from liveload.plotting import REFERENCE, estimate_band, legend, line_style, new_figure
from liveload.reports.figures.events import draw_event
from liveload.reports.output.figure_files import background_drawing


def figure_svg(demo: Path) -> bytes:
    results = json.loads((demo / "results.json").read_text("utf-8"))
    figure, grid = new_figure(2, 2, height=4.1, height_ratios=[1.5, 2.3])
    loads, safety = grid[1]
    road = figure.add_subplot(grid[0, 0].get_gridspec()[0, :])
    for axes in grid[0]:
        axes.remove()

    found = results["events"]["simulated"][0]
    vehicles = tuple(liveload.PlacedVehicle(**vehicle) for vehicle in found["vehicles"])
    event = liveload.LoadingEvent(**found | {"vehicles": vehicles})
    draw_event(road, event, liveload.beam(30), ("1", "2"), max(max(each.axle_weights) for each in vehicles))
    years = event.days / results["days_per_year"]
    road.set_title(f"The worst loading of a 30 m span in {years:.0f} simulated years", size="medium")
    road.set_xticks([])

    levels = results["return_levels"]
    estimate_band(loads, [row["years"] for row in levels], [Estimate(**row["level"]) for row in levels])
    loads.set(xscale="log", xlabel="Return period (years)", ylabel="Mid-span moment (kN·m)")

    risks = [row["cumulative"] for row in results["reliability"]["by_year"]]
    life = range(1, len(risks) + 1)
    indices = [Estimate(**risk["reliability_index"]) for risk in risks]
    estimate_band(safety, life, indices, label=f"Median, {100 * results['interval']:g} % interval")
    safety.plot(life, [risk["predictive_index"] for risk in risks], label="Predictive", **line_style(1))
    safety.axhline(results["reliability"]["target"], label="Target", **REFERENCE | {"linestyle": ":"})
    safety.set(xlabel="Years in service", ylabel="Reliability index β")
    safety.set_ylim(safety.get_ylim()[0] - 0.1, safety.get_ylim()[1] + 0.3)
    legend(safety, loc="upper right")
    with background_drawing() as draw:
        return draw(figure).result().svg


if __name__ == "__main__":
    Path(__file__).parent.joinpath("figures/demo.svg").write_bytes(figure_svg(Path(sys.argv[1])))
