import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest

from liveload import InputError, TrafficGrowth, __version__, beam, design, load_fit, run_inventory
from liveload.json_output import dumps, plain
from liveload.reports.inventory import cluster as cluster
from liveload.reports.inventory import fits as fits_module
from liveload.reports.inventory import ranking
from liveload.reports.inventory import run as run_module
from liveload.structures.stock_table import read_stock

distributed = pytest.importorskip("distributed")
QUICK = {"effort": 0.01, "return_periods": [100.0], "seed": 3}
NAME = "=<b>$x^2$ 橋"
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}
WORKER = """
import asyncio, sys, time
from distributed import Worker
from liveload.reports.inventory import cluster as cluster

def design(*arguments, real=cluster.design_under, done=[], **options):
    # Finish one bridge, and be caught in the midst of the next.
    if done:
        print("busy", flush=True)
        time.sleep(600)
    done.append(True)
    return real(*arguments, **options)

async def work():
    async with Worker(sys.argv[1], nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()

cluster.design_under = design
asyncio.run(work())
"""
SCHEDULER = """
import asyncio, os
from distributed import Scheduler

async def serve_until_asked():
    async with Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        while len(scheduler.tasks) < 2:
            await asyncio.sleep(0.05)
        os._exit(1)

asyncio.run(serve_until_asked())
"""


def two_lanes(fit, flow_factor):
    return 2


def stock(folder, *rows, header="name,span,effect"):
    (folder / "stock.csv").write_text("\n".join([header, *rows, ""]), "utf-8")
    return folder / "stock.csv"


@pytest.fixture(scope="module")
def alone(example_fit_file):
    """What `design` gives for two bridges, as an inventory words it."""
    results = {
        span: plain(design(load_fit(example_fit_file), beam(span), influential=0, **QUICK))
        for span in (15, 25)
    }
    return {span: {"description": result.pop("effect"), **result} for span, result in results.items()}


@pytest.fixture
def computed(monkeypatch, example_fit, alone):
    """Replaces the cluster and the drawing. Lists the bridges asked for, and is interrupted at a span of 99."""
    asked = []

    def design_each(client, cases, settings):
        for key, (bridge, *_) in cases.items():
            if bridge.length == 99:
                raise KeyboardInterrupt
            asked.append(bridge.length)
            yield key, MemoryError("full") if bridge.length == 98 else dumps(alone[15])

    @contextmanager
    def connect(*_):
        yield type("Client", (), {"nthreads": dict})

    monkeypatch.setattr(run_module, "design_each", design_each)
    monkeypatch.setattr(run_module, "connect", connect)
    monkeypatch.setattr(run_module, "ranking_files", lambda *_: {})
    monkeypatch.setattr(fits_module, "load_fit", lambda _: example_fit)
    return asked


@pytest.mark.slow
def test_results_are_those_of_design_and_bad_rows_are_reported(cli, example_fit_file, alone, tmp_path):
    table = stock(
        tmp_path, "007,15,moment", "bad,-3,moment", f"{NAME},25,", "split,20,30,shear", "twin,15.0,Moment"
    )
    command = "inventory", table, "--fit", example_fit_file, "-o", tmp_path / "out", "--jobs", 2
    command += "--effort", 0.01, "--return-period", 100, "--seed", 3
    outcome = cli(*command, "--json")
    short, bad, long, split, twin = outcome.json["bridges"]
    assert alone[15].items() <= short.items() and alone[25].items() <= long.items()
    assert (short["name"], long["name"], long["rank"], twin["rank"]) == ("007", NAME, 1, 3)
    assert "above zero" in bad["error"] and "row 3" in outcome.err and "quotes" in split["error"]
    assert "2 bridge(s) on 2 worker(s)" in outcome.err and "100%" in outcome.err
    ranking = (tmp_path / "out" / "ranking.csv").read_text("utf-8-sig").splitlines()
    assert [line.split(",")[1] for line in ranking] == ["Name", f"'{NAME}", "007", "twin"]
    assert "<b>$" not in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert list((tmp_path / "out" / "figures").glob("*.svg"))
    assert json.loads((tmp_path / "out" / "results.json").read_bytes()) == outcome.json
    again = cli(*command, "--strict")
    assert again.status == 3 and "3 of 5 row(s) done, 3 by an earlier run" in again.out


def test_an_interrupted_run_resumes(example_fit_file, computed, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run_inventory(stock(tmp_path, "a,10,", "b,11,", "c,99,", "d,12,"), example_fit_file, tmp_path / "out")
    assert not (tmp_path / "out" / "results.json").exists()
    for _ in range(2):
        result = run_inventory(
            stock(tmp_path, "d,12,", "new name,11,", "e,98,"), example_fit_file, tmp_path / "out"
        )
    assert computed == [10, 11, 12, 98, 98] and result.resumed == 2
    assert result.bridges[2]["error"] == "MemoryError: full"
    assert not next(check for check in result.checks if check.name == "workers").passed


def test_resuming_notices_what_changed(example_fit_file, computed, tmp_path):
    def resumed(row="a,15,moment,", fit=example_fit_file, **changes):
        table = stock(tmp_path, row, header="name,span,effect,influence")
        return run_inventory(table, fit, tmp_path / "out", **QUICK | changes).resumed

    assert (resumed(), resumed()) == (0, 1)
    (saved,) = (tmp_path / "out" / "bridges").iterdir()
    for damaged in ("{", "[]", saved.read_text().replace('"years": 100', '"years": 10')):
        saved.write_text(damaged)
        assert not resumed()
    assert not resumed("a,15,shear,")
    changes = {
        "seed": 4,
        "effort": 1,
        "interval": 0.5,
        "days_per_year": 250,
        "return_periods": [9],
        "dynamic": 1.1,
    }
    for name, value in (changes | {"growth": TrafficGrowth(flow=0.01)}).items():
        assert not resumed(**{name: value})
    (tmp_path / "other.nc").write_bytes(example_fit_file.read_bytes() + b"\0")
    assert not resumed(fit=tmp_path / "other.nc")
    for peak, expected in ((2, 0), (2, 1), (3, 0)):
        (tmp_path / "line.csv").write_text(f"x,y\n0,0\n5,{peak}\n10,0\n")
        assert resumed("a,,,line.csv") == expected


@pytest.mark.slow
def test_a_worker_killed_mid_run_changes_nothing(example_fit_file, alone, tmp_path):
    table, said = stock(tmp_path, "long,25,", "short,15,"), []
    options = {"processes": False, "protocol": "tcp://", "threads_per_worker": 1, "memory_limit": None}
    with distributed.LocalCluster(n_workers=0, **options, **LOOPBACK) as cluster:
        command = [sys.executable, "-c", WORKER, cluster.scheduler_address]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as worker:

            def replace_the_worker():
                said.append(worker.stdout.readline())
                deadline = time.monotonic() + 60
                while not list(tmp_path.glob("out/bridges/[!.]*.json")) and time.monotonic() < deadline:
                    time.sleep(0.05)
                said.append(len(list(tmp_path.glob("out/bridges/[!.]*.json"))))
                worker.kill()
                cluster.scale(1)

            threading.Thread(target=replace_the_worker, daemon=True).start()
            try:
                result = run_inventory(
                    table, example_fit_file, tmp_path / "out", scheduler=cluster.scheduler_address, **QUICK
                )
            finally:
                worker.kill()
    assert said == ["busy\n", 1]
    assert alone[25].items() <= result.bridges[0].items() and alone[15].items() <= result.bridges[1].items()


@pytest.mark.slow
def test_a_lost_scheduler_ends_the_run(example_fit_file, monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "_PATIENCE", 2)
    monkeypatch.setattr(cluster, "_IN_FLIGHT", 1)
    table, command = stock(tmp_path, "a,10,", "b,11,", "c,12,"), [sys.executable, "-c", SCHEDULER]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as scheduler:
        try:
            address = scheduler.stdout.readline().strip()
            result = run_inventory(table, example_fit_file, tmp_path / "out", scheduler=address)
        finally:
            scheduler.kill()
    assert (
        all("error" in bridge for bridge in result.bridges)
        and "3 bridge(s) failed" in result.checks[1].detail
    )


def test_our_cluster_listens_on_loopback_only():
    import psutil

    with cluster.connect(None, 2):
        listening = [c.laddr.ip for c in psutil.Process().net_connections() if c.status == "LISTEN"]
    assert set(listening) == {"127.0.0.1"}


def test_a_scheduler_that_does_not_answer_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{silent.getsockname()[1]}", ""):
            with pytest.raises(InputError, match="Cannot reach"), cluster.connect(address, None):
                pass


def test_missing_dask_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"), cluster.connect(None, 1):
        pass


@pytest.mark.parametrize(
    "options", [{"effort": 0}, {"return_periods": []}, {"days_per_year": 400}, {"seed": -1}, {"dynamic": 0}]
)
def test_what_is_wrong_for_every_bridge_is_refused_once(example_fit_file, computed, tmp_path, options):
    with pytest.raises(InputError):
        run_inventory(stock(tmp_path, "a,10,"), example_fit_file, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_decimal_comma_is_never_read_as_two_spans(tmp_path):
    table = stock(tmp_path, "a;20,5;", "b;20,5+30;7,5", "c;20,30,20;", header="Name;Span;Section")
    (unclear, clear, listed), warnings = read_stock(table, two_lanes)
    assert (clear.bridge.spans, clear.bridge.section, listed.bridge.spans) == ((20.5, 30), 7.5, (20, 30, 20))
    assert "decimal comma" in unclear.bridge and not warnings


def test_the_optional_columns(tmp_path):
    header = "name,span,effect,section,side,negative,Lane factors,stifness"
    table = stock(tmp_path, "a,20+30,shear,20,left,yes,1 0.45,", "b,20,,,,,1,", "c,,,,,,,", header=header)
    (good, one_lane, empty), (warning,) = read_stock(table, two_lanes)
    assert plain(good.bridge) == plain(
        beam([20, 30], "shear", section=20, side="left", negative=True, lane_factors=[1, 0.45])
    )
    assert "2 lane(s)" in one_lane.bridge and "span" in empty.bridge and "'stiffness'" in warning


@pytest.mark.parametrize(
    "header", ["name,span_ft,effect", "name,Span (feet),effect", "name,span,effect\n,ft,"]
)
def test_spans_in_another_unit_are_converted(tmp_path, header):
    (tmp_path / "stock.csv").write_text(f"{header}\nA,100,moment\nB,50+50,hogging\nC,long,moment\n")
    (simple, continuous, bad), warnings = read_stock(tmp_path / "stock.csv", two_lanes)
    assert (simple.bridge.length, continuous.bridge.length) == pytest.approx((30.48, 30.48))
    assert (simple.span, warnings) == ("30.48", []) and "Cannot read the span" in bad.bridge


def test_similar_bridges_share_a_task_and_get_what_they_would_alone(example_fit_file):
    fit, fit_file = load_fit(example_fit_file), fits_module.FitFile.checked(example_fit_file)
    bridges = {"a": beam(24.1), "b": beam(24.1, "shear"), "c": beam(25.3), "d": beam(40)}
    cases = {key: cluster.Case(bridge, fit_file, 1.0) for key, bridge in bridges.items()}
    cases["busier"] = cases["a"]._replace(flow_factor=2.0)
    assert list(cluster._tasks(cases, 1)) == [["a", "c"], ["b"], ["d"], ["busier"]]
    settings = run_module.design_settings([100], None, TrafficGrowth(flow=0.01), 1.1, 0.01, 365.25, 0.9, 3)
    found = cluster._design(
        fit_file.content(),
        bridges=[bridges["a"], bridges["c"]],
        flow_factor=1.0,
        settings=settings,
        version=__version__,
    )
    assert json.loads(found[1]) == plain(design(fit, bridges["c"], influential=0, **settings))
    assert json.loads(found[0])["significant_load"] != json.loads(found[1])["significant_load"]


@pytest.mark.slow
def test_each_row_may_have_its_own_fit_and_flow(cli, example_fit_file, alone, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_FITS_IN_FLIGHT", 1)
    usual = load_fit(example_fit_file)
    (tmp_path / "roads").mkdir()
    usual.scenario(weight=1.2).save(tmp_path / "roads" / "heavy.nc")
    rows = (
        "a,15,,",
        "b,15,roads/heavy.nc,",
        "c,15,,2",
        "d,15,roads\\heavy.nc,1",
        "e,15,none.nc,",
        "f,15,,0",
        "g,15,,x",
    )
    table = stock(tmp_path, *rows, header="name,span,Fit,Flow factor")
    options = "-o", tmp_path / "out", "--effort", 0.01, "--return-period", 100, "--seed", 3, "--json"
    outcome = cli("inventory", table, "--fit", example_fit_file, *options).json
    a, b, c, d, e, f, g = outcome["bridges"]
    assert alone[15].items() <= a.items() and b["return_levels"] == d["return_levels"]
    busier = plain(design(usual.scenario(flow=2), beam(15), influential=0, **QUICK))
    assert (c["return_levels"], c["flow_factor"]) == (busier["return_levels"], 2)
    levels = [entry["return_levels"][0]["level"]["median"] for entry in (a, b)]
    assert levels[1] / levels[0] == pytest.approx(1.2, abs=0.01)
    assert "no such file" in e["error"] and "flow_factor" in f["error"] and "flow_factor" in g["error"]
    assert any(
        text.startswith("For 2 bridge(s), first 'b'") and "as heavy" in text for text in outcome["warnings"]
    )
    assert "roads/heavy.nc" in (tmp_path / "out" / "ranking.csv").read_text("utf-8-sig")
    a, b, *_ = cli("inventory", table, *options).json["bridges"]
    assert "no fit" in a["error"] and b["rank"] == 1


def test_a_long_ranking_is_written_in_parts_with_one_header(
    example_fit_file, computed, tmp_path, monkeypatch
):
    monkeypatch.setattr(ranking, "_ROWS_ON_PAGE", 2)
    monkeypatch.setattr(
        run_module, "ranking_files", lambda entries, *_: {"ranking.csv": ranking._ranking_csv(entries)}
    )
    result = run_inventory(
        stock(tmp_path, *(f"b{n},{10 + n}," for n in range(5))), example_fit_file, tmp_path / "out"
    )
    lines = (tmp_path / "out" / "ranking.csv").read_text("utf-8-sig").splitlines()
    assert [line.split(",")[0] for line in lines] == ["Rank", *"12345"]
    assert isinstance(result.bridges, tuple)
    assert json.loads((tmp_path / "out" / "results.json").read_bytes()) == plain(result)
