import json
import sys
import threading
import time

import pytest

from liveload import InputError, beam, design, load_fit, run_inventory
from liveload._json import plain
from liveload.calculators._cluster import connect
from liveload.calculators._stock import read_stock, row_bridge

distributed = pytest.importorskip("distributed")
QUICK = {"effort": 0.01, "return_periods": [100.0], "seed": 3}
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
}


def stock(folder, *rows):
    (folder / "stock.csv").write_text("\n".join(["name,span,effect", *rows, ""]), "utf-8")
    return folder / "stock.csv"


def test_results_are_those_of_design_and_bad_rows_are_reported(cli, example_fit_file, tmp_path):
    table = stock(tmp_path, "short,15,moment", "bad,-3,moment", "=<b>long,25,", "split,20,30,shear")
    outcome = cli(
        *("inventory", table, "--fit", example_fit_file, "-o", tmp_path / "out", "--jobs", 2),
        *("--effort", 0.01, "--return-period", 100, "--seed", 3, "--json"),
    )
    short, bad, _, split = outcome.json["bridges"]
    assert plain(design(load_fit(example_fit_file), beam(15), **QUICK)).items() <= short.items()
    assert "above zero" in bad["error"] and "row 3" in outcome.err and "Quote" in split["error"]
    ranking = (tmp_path / "out" / "ranking.csv").read_text("utf-8-sig").splitlines()
    assert [line.split(",")[0] for line in ranking] == ["Name", "'=<b>long", "short"]
    assert "<b>long" not in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert json.loads((tmp_path / "out" / "results.json").read_bytes()) == outcome.json


def test_resuming_notices_what_changed(example_fit_file, tmp_path):
    def run(row, fit=example_fit_file, **changes):
        return run_inventory(stock(tmp_path, row), fit, tmp_path / "out", jobs=1, **QUICK | changes)

    first, again = run("a,15,moment"), run("a,15,moment")
    assert (first.resumed, again.resumed, again.bridges) == (0, 1, first.bridges)
    next((tmp_path / "out" / "bridges").iterdir()).write_text("{")
    assert run("a,15,moment").resumed == 0
    assert run("a,15,shear").resumed == 0
    assert run("a,15,moment", seed=4).resumed == 0
    (tmp_path / "other.nc").write_bytes(example_fit_file.read_bytes() + b"\0")
    assert run("a,15,moment", tmp_path / "other.nc").resumed == 0


@pytest.mark.slow
def test_a_worker_stopped_mid_run_changes_nothing(example_fit_file, tmp_path):
    table = stock(tmp_path, *(f"b{span},{span},moment" for span in range(10, 15)))
    stopped = []
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, memory_limit=None, **LOOPBACK
    ) as cluster:

        def stop_a_busy_worker():
            deadline = time.monotonic() + 300
            while not stopped and time.monotonic() < deadline:
                for nanny in cluster.workers.values():
                    tasks = list(cluster.scheduler.workers[nanny.worker_address].processing)
                    if not stopped and any("design" in str(task.key) for task in tasks):
                        stopped.append(nanny.pid)
                        cluster.sync(nanny.process.process.kill)
                time.sleep(0.05)

        threading.Thread(target=stop_a_busy_worker, daemon=True).start()
        shaken = run_inventory(
            table, example_fit_file, tmp_path / "a", scheduler=cluster.scheduler_address, **QUICK
        )
    assert stopped
    assert all("return_levels" in bridge for bridge in shaken.bridges)
    assert shaken.bridges == run_inventory(table, example_fit_file, tmp_path / "b", jobs=1, **QUICK).bridges


def test_our_cluster_listens_on_loopback_only():
    import psutil

    with connect(None, 2):
        listening = [c.laddr.ip for c in psutil.Process().net_connections() if c.status == "LISTEN"]
    assert set(listening) == {"127.0.0.1"}


def test_missing_dask_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"), connect(None, 1):
        pass


def test_a_decimal_comma_is_never_read_as_two_spans(tmp_path):
    (tmp_path / "stock.csv").write_text("name;span\na;20,5\nb;20.5+30\n")
    ((_, unclear), (_, clear)), _ = read_stock(tmp_path / "stock.csv")
    assert row_bridge(clear, tmp_path).spans == (20.5, 30)
    with pytest.raises(InputError, match="decimal comma"):
        row_bridge(unclear, tmp_path)
