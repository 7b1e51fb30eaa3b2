"""Running a study: from its file to results.json, the fit and the report."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from liveload.checks import Check
from liveload.datasets.survey import Survey
from liveload.datasets.tables.table import read_table
from liveload.datasets.tables.toml_files import read_toml
from liveload.errors import (
    InputError,
    require_choice,
    require_days_per_year,
    require_probability,
    require_seed,
)
from liveload.estimate import Estimate
from liveload.files import PathLike
from liveload.inference.traffic.model import TrafficModel, fit_traffic
from liveload.inference.traffic_fit import TrafficFit, load_fit
from liveload.json_output import dumps, plain
from liveload.progress import progress_bar
from liveload.reports.output.content import Cell, Chart, Section
from liveload.reports.output.figure_files import Drawing, background_drawing
from liveload.reports.output.folder import FIT, PAGE, RESULTS, SCENARIO, OutputFolder, output_folder
from liveload.reports.output.page import render_report
from liveload.reports.output.summary import summary_of
from liveload.reports.output.units import in_us_units
from liveload.reports.sections import daily_maxima as daily_maxima_section
from liveload.reports.sections import design as design_section
from liveload.reports.sections import known_truth as truth_section
from liveload.reports.sections import sensitivity as sensitivity_section
from liveload.reports.sections import survey as survey_section
from liveload.reports.sections import traffic as traffic_section
from liveload.reports.sections.declared import road as road_section
from liveload.reports.sections.declared import scenario as scenario_section
from liveload.reports.study.fit_reuse import fit_key
from liveload.reports.study.introduction import introduction, users_texts
from liveload.reports.study.settings import CALCULATORS, Study
from liveload.reports.study_context import Context, study_path
from liveload.results import Quantities, Result
from liveload.structures.code_loads import require_width
from liveload.structures.influence_lines import Bridge
from liveload.structures.truss_file import read_truss
from liveload.threads import map_threads, side_by_side
from liveload.us_units import SYSTEMS

_NEED_AXLES = ("events", "reliability", "vehicle", "envelope", "fatigue")
_SECTIONS_AT_ONCE = 4
_DESIGN_KEYS: dict[str, Any] = {"return_levels": [], "significant_load": None, "codes": {}}


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(Result):
    """What a study found, and where its report is. Get one from `run_study` or `run_demo`.

    Attributes:
        results: The content of results.json, in SI units and with all digits.
        headlines: The report's main figures by section, each under a label that gives its unit.
        checks: All the checks of the fit and the calculators.
        warnings: All their warnings.
        report: The path of report.html.
        fit: The traffic behind the results, with any scenario applied.
        findings: The questions of the summary page, each with its answer.
    """

    results: dict[str, Any]
    headlines: dict[str, dict[str, Cell]]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    report: Path
    fit: TrafficFit
    findings: dict[str, str] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return self.results

    def __repr__(self) -> str:
        return f"<StudyResult: {self.report}>"

    def _quantities(self) -> Quantities:
        answers = (item for section in self.headlines.values() for item in section.items())
        return {label: value for label, value in answers if isinstance(value, Estimate | int | float)}


@progress_bar("Running the study")
def run_study(
    study: PathLike,
    output: PathLike,
    *,
    seed: int | None = None,
    interval: float | None = None,
    days_per_year: float | None = None,
    units: str | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> StudyResult:
    """Run a study file, and write report.html, results.json, fit.nc, tables and figures into a folder.

    A fit that an earlier run left in that folder is used again if its data, settings, seed and software were the same.
    With a `[scenario]`, fit.nc is the traffic before the change, and scenario.nc is the traffic after it.

    Args:
        study: The study file, as from `init_study`.
        output: The folder to write into.
        seed: The seed of the random numbers, in place of the study's.
        interval: The probability inside each credible interval, in place of the study's.
        days_per_year: The days like those surveyed in a year, in place of the study's.
        units: "us" shows the report's results in kip, ft and ksi, and "si" in SI units. By default the study decides.
        jobs: How many cores to use; all by default. It never changes a result.
        progress: Whether to leave a line on standard error for each long step.

    Returns:
        The results, the summary's answers, the fit and the path of the report.
    """
    plan, folder = (
        _overridden(read_toml(study, Study), seed, interval, days_per_year, units),
        Path(study).parent,
    )
    with _within(study):
        bridge = plan.bridge.make(folder)
        model = plan.model.options(folder)
        _check_calculators(plan, bridge, folder)
        traffic = _traffic(plan, folder)
        bridge.lane_lines(len(traffic.lanes))
        require_width(plan.design.carriageway_width, len(traffic.lanes))
        saved = plan.model.saved_fit(folder, traffic) if isinstance(traffic, Survey) else traffic
        design_options = plan.design.options(folder, plan.seed, plan.interval)
        resistance = None if plan.resistance is None else plan.resistance.fit(folder, plan.seed)
    with output_folder(output, "a study") as destination:
        if saved is None:
            assert isinstance(traffic, Survey)
            fit_file = _fit_file(traffic, model, plan.seed, destination, jobs, progress)
        else:
            saved.save(fit_file := destination.pending_fit)
        fit, scenario = load_fit(fit_file), plan.scenario.model_dump() if plan.scenario else {}
        with _within(f"{study}, [scenario]"):
            changed = fit.scenario(**scenario)
        context = Context(
            survey=traffic if isinstance(traffic, Survey) else None,
            fit=changed,
            unchanged=fit,
            scenario=scenario,
            bridge=bridge,
            resistance=resistance,
            seed=plan.seed,
            interval=plan.interval,
            jobs=jobs,
            days_per_year=plan.days_per_year,
            return_periods=plan.design.return_periods,
            effort=plan.design.effort,
            design_options=design_options,
            units=plan.units,
            folder=folder,
        )
        with background_drawing() as draw:
            sections = _sections(study, plan, context, progress, draw)
            report = render_report(
                plan.title, sections, introduction=introduction(plan, context), drawing=draw
            )
        checks = tuple(dict.fromkeys(check for section in sections for check in section.checks))
        warnings = tuple(dict.fromkeys(warning for section in sections for warning in section.warnings))
        results = _results(plan, sections, checks, warnings)
        files = {**report.files, RESULTS: f"{dumps(results)}\n".encode(), FIT: fit_file.read_bytes()}
        if scenario:
            changed.save(waiting := destination.private / SCENARIO)
            files[SCENARIO] = waiting.read_bytes()
            waiting.unlink()
        destination.publish(files)
    headlines = {section.title: dict(section.headlines) for section in sections if section.headlines}
    findings = {
        each.question: f"{each.verdict} {each.answer}".strip() for each in summary_of(sections).findings
    }
    return StudyResult(
        results, headlines, checks, warnings + report.warnings, Path(output, PAGE), context.fit, findings
    )


def run_demo(
    output: PathLike = "liveload-demo",
    *,
    seed: int | None = None,
    interval: float | None = None,
    days_per_year: float | None = None,
    units: str | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> StudyResult:
    """Run the built-in study: an assumed girder and truss under a synthetic survey, with synthetic coupons.

    Args:
        output: The folder to write into.
        seed: The seed of the random numbers, in place of the study's.
        interval: The probability inside each credible interval, in place of the study's.
        days_per_year: The days like those surveyed in a year, in place of the study's.
        units: "us" shows the report's results in kip, ft and ksi, and "si" in SI units. By default the study decides.
        jobs: How many cores to use; all by default. It never changes a result.
        progress: Whether to leave a line on standard error for each long step.

    Returns:
        The results, the summary's answers, the fit and the path of the report.
    """
    study = Path(__file__).with_name("demo.toml")
    return run_study(
        study,
        output,
        seed=seed,
        interval=interval,
        days_per_year=days_per_year,
        units=units,
        jobs=jobs,
        progress=progress,
    )


def _overridden(
    plan: Study, seed: int | None, interval: float | None, days_per_year: float | None, units: str | None
) -> Study:
    if units is not None:
        require_choice("system of units", units, SYSTEMS)
    if interval is not None:
        require_probability("interval", interval)
    if days_per_year is not None:
        require_days_per_year(days_per_year)
    require_seed(seed or 0)
    given = {"seed": seed, "interval": interval, "days_per_year": days_per_year, "units": units}
    return plan.model_copy(update={key: value for key, value in given.items() if value is not None})


@contextmanager
def _within(place: PathLike) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def _check_calculators(plan: Study, bridge: Bridge, folder: Path) -> None:
    """Refuse a calculator's unreadable file or unsuitable settings now, and not after the fit."""
    if plan.envelope is not None and bridge.spans is None:
        raise InputError("An envelope needs a beam's spans, not an influence file. Remove [envelope].")
    if plan.reliability is not None:
        growth = plan.design.load_options()["growth"]
        plan.reliability.check(bridge.unit, has_coupons=plan.resistance is not None, growth=growth)
    if plan.significant is not None:
        plan.significant.check(folder, has_coupons=plan.resistance is not None)
    if plan.reduction is not None:
        plan.reduction.check(has_jam_survey=plan.design.jam_survey is not None)
    if plan.vehicle is not None:
        plan.vehicle.read(folder)
    if plan.truss is not None:
        for file, read in ((plan.truss.file, read_truss), (plan.truss.load_test, read_table)):
            if file:
                read(study_path(folder, file))


def _traffic(plan: Study, folder: Path) -> Survey | TrafficFit:
    """The survey that is to be fitted, or else the draws of the declared road."""
    if plan.road is not None:
        model = TrafficModel(headway=plan.model.headway, priors=plan.model.priors)
        return model.sample_prior(plan.road.make(), draws=plan.road.draws, seed=plan.seed)
    assert plan.survey is not None
    survey = plan.survey.read(folder)
    if survey.axle_weights is None and (loaded := [name for name in _NEED_AXLES if getattr(plan, name)]):
        raise InputError(f"The survey has no axle weights, which [{loaded[0]}] needs. Remove that table.")
    return survey


def _fit_file(
    survey: Survey,
    model: dict[str, Any],
    seed: int,
    destination: OutputFolder,
    jobs: int | None,
    progress: bool,
) -> Path:
    """An earlier run's fit of the same inputs, or else a new one, saved at once so that it outlives this run."""
    key = fit_key(survey, model, seed)
    if found := destination.find_fit(key):
        with progress_bar("Reusing the earlier fit", show=progress):
            return found
    fit = fit_traffic(survey, **model, seed=seed, jobs=jobs, progress=progress)
    fit.save(destination.pending_fit)
    destination.remember_fit(key)
    return destination.pending_fit


def _sections(study: PathLike, plan: Study, context: Context, progress: bool, draw: Drawing) -> list[Section]:
    builders: dict[str, Callable[[Context], Section]] = {}
    if context.fit.has_weights:
        builders["design"] = design_section.build
    if plan.scenario:
        builders["scenario"] = scenario_section.build
    if plan.road:
        builders["road"] = road_section.build
    else:
        builders |= {"survey": survey_section.build, "traffic": traffic_section.build}
        if context.fit.has_weights:
            builders["daily_maxima"] = daily_maxima_section.build
        # A saved fit that was changed afterwards is no longer the posterior of its priors.
        if not context.before_scenario.changes:
            builders["sensitivity"] = partial(
                sensitivity_section.build, compare_tails=plan.model.compare_tails
            )
    if plan.is_synthetic:
        builders["truth"] = truth_section.build
    for name, settings in plan.calculators().items():
        builders[name] = partial(CALCULATORS[name].build, settings=settings)

    def built(name: str) -> Section:
        with _within(f"{study}, [{name}]"):
            section = builders[name](context)
        if plan.units == "us":
            section = in_us_units(section, users_texts(plan, context))
        # With one job, no figure is drawn while a section is worked out.
        for block in (*section.blocks, *section.appendix) if context.jobs != 1 else ():
            if isinstance(block, Chart):
                draw(block.figure)
        advance(1)
        return section

    # Much of a section's time goes to compiled code, which leaves the interpreter to another section.
    with side_by_side(), progress_bar("Working out the sections", len(builders), show=progress) as advance:
        return list(map_threads(built, builders, context.jobs, most=_SECTIONS_AT_ONCE, ahead=len(builders)))


def _results(
    plan: Study, sections: list[Section], checks: tuple[Check, ...], warnings: tuple[str, ...]
) -> dict[str, Any]:
    by_section = {section.key: plain(section.results) for section in sections}
    return {
        **plan.model_dump(include={"format", "title", "seed", "interval", "days_per_year"}),
        "synthetic": plan.is_synthetic,
        **_DESIGN_KEYS,
        **by_section.pop("design", {}),
        "checks": plain(checks),
        "warnings": list(warnings),
        **by_section,
    }
