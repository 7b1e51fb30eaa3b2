"""Record a release: its surface, files written by it, and the answers that they give.

Run it once, in an environment that holds that release and nothing later:

    python tests/release/record.py tests/release/COMMIT

The folder is never edited afterwards. All its data are synthetic.
"""

import contextlib
import gzip
import io
import json
import re
import shlex
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import answers
import numpy as np
import pandas as pd
import surface

import liveload

MAPPING = """\
format = 1
time = ["Date", "Time"]
date_order = "dmy"
lane = "Lane"
direction = "Heading"
speed = { column = "Speed", unit = "km/h" }
axles = { columns = ["Axle{n}"], unit = "t" }
spacings = { columns = ["Gap{n}"], unit = "cm" }
"""
STUDY = {
    "model": {"headway": '"mixture"', "tail": '"unbounded"', "compare_tails": "false"},
    "design": {"return_periods": "[10, 1000]", "effort": "0.1"},
    "events": {},
    "resistance": {"file": '"coupons.csv"', "nominal": "355"},
    "reliability": {"dead_load": '"normal:5000:400"', "section_modulus": "0.04"},
    "reduction": {},
    "significant": {},
    "truss": {"file": '"truss.toml"', "years": "50"},
    "girder": {},
    "slab": {},
    "envelope": {},
    "fatigue": {"stress_per_effect": "0.02"},
}
"""The tables that are turned on in the study file, and the keys that are filled in."""


def run(line):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed):
        try:
            surface.entry_point()([*shlex.split(line), "--json"])
        except SystemExit as stop:
            assert stop.code in (None, 0, 3), line
    return json.loads(printed.getvalue())


def write_inputs():
    survey, rng = liveload.example_survey(days=7, seed=5), np.random.default_rng(0)
    time = pd.Series(survey.time)
    table = pd.DataFrame(
        {
            "Date": time.dt.strftime("%d/%m/%Y"),
            "Time": time.dt.strftime("%H:%M:%S.%f").str[:-4],
            "Lane": survey.lane + 1,
            "Heading": survey.direction,
            "Speed": (3.6 * survey.speed).round(),
            **{f"Axle{n}": (axle / 9.80665).round(2) for n, axle in enumerate(survey.axle_weights.T, 1)},
            **{f"Gap{n}": (100 * gap).round().astype(int) for n, gap in enumerate(survey.spacings.T, 1)},
        }
    )
    thinned = table[rng.random(len(table)) < 0.15]
    Path("survey.csv.gz").write_bytes(gzip.compress(thinned.to_csv(index=False).encode(), mtime=0))
    Path("map.toml").write_text(MAPPING)
    places, bins = np.arange(1.0, 20), np.histogram(rng.lognormal(4, 0.4, 20_000), 20 * np.arange(13))[0]
    response = 50 * np.minimum(places, 20 - places) + rng.normal(0, 2, len(places))
    tables = {
        "coupons": {"strength": rng.lognormal(np.log(390), 0.06, 20).round()},
        "maxima": {"year": np.repeat(np.arange(2015, 2025), 12), "load": rng.gumbel(1000, 100, 120).round()},
        "histogram": {f"bin_{n}": [count] for n, count in enumerate(bins, 1)},
        "load-test": {"position_m": places, "response": response.round(1)},
        "bridges": {"name": ["assumed girder"], "span": [20], "effect": ["moment"]},
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(f"{name}.csv", index=False)


def write_stored_files():
    run("fit survey.csv.gz --map map.toml -o fit.nc --draws 125 --chains 2 --seed 1")
    run("resistance coupons.csv --column strength --nominal 355 --proof 340 -o resistance.nc")
    truss = liveload.standard_truss("pratt", bays=4, bay_length=5, depth=4, area_mm2=5000, bottom_load_kN=100)
    liveload.write_truss(replace(truss, dead_load_variation=0.1), "truss.toml")
    run("init survey.csv.gz --map map.toml --span 30 -o study.toml")
    table, lines = "", []
    for line in Path("study.toml").read_text("utf-8").splitlines():
        if heading := re.fullmatch(r"#?\[(\w+)\]", line):
            table, line = heading[1], line.lstrip("#")
        elif (key := re.match(r"#(\w+) =", line)) and key[1] in STUDY.get(table, {}):
            line = f"{key[1]} = {STUDY[table][key[1]]}"
        lines.append(line)
    Path("study.toml").write_text("\n".join([*lines, ""]), "utf-8")


def record(folder):
    folder.mkdir(parents=True)
    with contextlib.chdir(folder):
        write_inputs()
        write_stored_files()
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(shutil.copytree(folder, f"{scratch}/copy")),
    ):
        printed = {name: run(line) for name, line in surface.COMMANDS.items()}
    offered = {
        "exports": surface.exported_names(),
        "python": {name: surface.described(getattr(liveload, name)) for name in liveload.__all__},
        "flags": surface.command_flags(),
        "study_keys": surface.study_keys((folder / "study.toml").read_text("utf-8")),
        "json_keys": {name: surface.json_keys(result) for name, result in printed.items()},
    }
    given = {
        **{name: answer(folder) for name, answer in answers.EXACT.items()},
        "simulated_loads": answers.simulated_loads(folder),
        "study": answers.study(printed["run"]),
    }
    for name, content in (("surface", offered), ("answers", given)):
        (folder / f"{name}.json").write_text(_text(content), "utf-8")


def _text(content, depth=2):
    """JSON with one line for each name."""
    if not (depth and isinstance(content, dict)):
        return json.dumps(content, ensure_ascii=False)
    lines = (f"{json.dumps(key)}: {_text(value, depth - 1)}" for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
