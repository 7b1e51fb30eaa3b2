"""Damage good files at random, and check that each reader gives a result or one plain refusal.

python benchmarks/fuzz.py [CASES [SEED]]
"""

import gzip
import io
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import liveload
from liveload.datasets.tables.toml_files import read_toml
from liveload.reports.study.settings import Study

_EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
_TEXTS = [
    *",;|\t\"' \n\r.-+:/=#{}[]eTWZ019",
    "\0",
    "\r\n",
    "1e308",
    "-1e308",
    "1e-320",
    "9" * 30,
    "nan",
    "inf",
    "1,234",
]
_TEXTS += [
    "１２",
    "²",
    "٣",
    "é",
    "荷",
    "\ufeff",
    "\u2028",
    " kg",
    " PM",
    "+99:00",
    "0000",
    "9999",
    "{n}",
    "true",
    "Total",
]
_SLOWEST = 5.0
_BY_NUMBER = {
    "time": 1,
    "lane": 2,
    "axles": {"first": 3, "step": 2, "unit": "kg"},
    "spacings": {"first": 4, "step": 2, "unit": "cm"},
}

Reader = Callable[[Path], object]


def _survey(path: Path, **options: object) -> None:
    survey = liveload.read_survey(path, rejected=path.with_name("rejected.csv"), **options)
    numbers = (survey.speed, survey.gross_weight, survey.axle_weights, survey.spacings)
    assert all(values is None or (np.isfinite(values) & (values >= 0)).all() for values in numbers)
    assert (np.diff(survey.time.astype(np.int64)) >= 0).all() and not np.isnat(survey.time).any()
    liveload.summarise_survey(survey)
    liveload.write_survey(survey, path.with_name("written.mon"))


def samples(folder: Path) -> dict[str, tuple[bytes, Reader]]:
    """A good file of each kind, and its reader."""
    liveload.write_survey(liveload.example_survey(days=1), folder / "day.csv")
    frame = pd.read_csv(folder / "day.csv", parse_dates=["time"])[:12]
    frame["time"] += pd.Timedelta(days=237, hours=2)  # The night on which clocks go back in Europe.
    text = frame.to_csv(index=False)
    (folder / "good.csv").write_text(text)
    german = frame.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y %I:%M:%S %p")
    files = {
        "csv": text.encode(),
        "utf-16": german.encode("utf-16"),
        "cp932": f"調査\n{german}".encode("cp932"),
    }
    files["gzip"] = gzip.compress(files["csv"])
    files["quoted"] = frame.assign(note='a,"b"\nc').to_csv(index=False).encode()
    files["offsets"] = frame.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%S+02:00").encode()
    for format, method in (("xlsx", frame.to_excel), ("parquet", frame.to_parquet)):
        method(buffer := io.BytesIO(), index=False)
        files[format] = buffer.getvalue()
    for format in ("castor", "bedit", "ditis", "mon"):
        liveload.write_survey(liveload.read_survey(frame), folder / f"good.{format}")
        files[format] = (folder / f"good.{format}").read_bytes()
    files["tmg"] = b"W1700012331201203051406   0560000313000011525000004318000\n" * 4
    files["tmg 2001"] = b"W17000123311203051406   025503060035115013080\n" * 4
    files["tmg bars"] = b"W|17|123|3|1|2012|3|5|14|6||56000|3|13000|115|25000|43|18000\n" * 4
    files["tmg markers"] = files["tmg"] + b"W17000123312012030515m\nW17000123312012030516d\n"
    files["nswd"] = (
        b"2024-03-04-06-00-12-350\t0\t1\t0\t0\t1\t22.5\t2\t40\t11\t160\t60\t100\t4.5\t4.5\t20\n" * 3
    )
    files["xml"] = (
        b"<swd><vehicle><wim><ts>2024-03-04-06-00-12-350</ts><lane>1</lane><v>22.5</v><gvw>160</gvw>"
        b"<acws><w>60</w><w>100</w></acws><ads><d>4.5</d></ads></wim></vehicle></swd>"
    )
    files["era"] = "日時,車線,総重量(tf)\n令和6年3月4日 6:00:11,1,20.5\nR6.3.4(月) 6:00:19,2,31\n".encode(
        "cp932"
    )
    files["axle rows"] = b"vehicle,time,lane,axle,weight_kN,spacing_m\n" + b"".join(
        b"%d,2024-03-14 06:00:1%d,1,%d,80,%d\n" % (vehicle, vehicle, axle, 4 * (axle - 1))
        for vehicle in (1, 2, 3)
        for axle in (1, 2)
    )
    found: dict[str, tuple[bytes, Reader]] = {name: (content, _survey) for name, content in files.items()}
    swiss, counter = (
        _EXAMPLES / "mappings/swiss-counter.toml",
        b"d,h,m,s,ms,Lane,Speed\n" + b"30519,0,0,7,45,1,121\n" * 4,
    )
    (folder / "counter.csv").write_bytes(counter)
    coupons = b"name,batch,Fy\nA,1,380.5\nB,1,55 ksi\nC,2,391\n"
    return found | {
        "unclean": (
            files["csv"],
            lambda path: _survey(path, clean=False, mapping={"time_zone": "Europe/Zurich"}),
        ),
        "counter": (counter, lambda path: _survey(path, mapping=swiss)),
        "by number": (
            b"2024-03-14 06:00:12,1,6000,0,10000,450\n2024-03-14 06:00:19,2,6000,0,9000,400,8000,130\n",
            lambda path: _survey(path, mapping=_BY_NUMBER),
        ),
        "headways": (b"gap\n2.8\n3.4\n1.4\n", lambda path: _survey(path, mapping={"headway": "gap"})),
        "coupons": (
            coupons,
            lambda path: liveload.read_coupons(path, "Fy", batch="batch", where={"batch": 1}),
        ),
        "column": (b"load\n1234,5\n2\n3,25\n", lambda path: liveload.read_column(path, "load")),
        "influence": (b"x_m,lane 1,lane 2\n0,0,0\n15,7.5,3\n30,0,0\n", liveload.read_influence),
        "no header": (b"0 0\n15 7.5\n30 0\n", liveload.read_influence),
        "mapping": (
            swiss.read_bytes(),
            lambda path: liveload.read_survey(folder / "counter.csv", mapping=path),
        ),
        "truss": ((_EXAMPLES / "truss.toml").read_bytes(), liveload.read_truss),
        "study": ((_EXAMPLES / "study.toml").read_bytes(), lambda path: read_toml(path, Study)),
    }


def damaged(content: bytes, rng: random.Random) -> bytes:
    if content.startswith(b"PK") and rng.random() < 0.7:
        source, buffer = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as target:
            for name in source.namelist():
                target.writestr(
                    name, damaged(source.read(name), rng) if "sheet1" in name else source.read(name)
                )
        return buffer.getvalue()
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        at, size = rng.randint(0, len(content)), rng.choice([0, 1, 1, 2, 5, 40])
        new = rng.choice(_TEXTS).encode() if rng.random() < 0.85 else rng.randbytes(rng.randint(0, 3))
        how, words = rng.random(), list(re.finditer(rb"[\w.]+", content))
        if how < 0.3 and words:
            at, end = rng.choice(words).span()
            content = content[:at] + new + content[end:]
        elif how < 0.4 and words:
            content = content.replace(rng.choice(words)[0], new)
        elif how < 0.5:
            content = rng.choice([content[:at], content[at:], content[:at] + content[rng.randint(0, at) :]])
        else:
            content = content[:at] + new + content[at + rng.choice([size, len(new)]) :]
    return content


def fuzz(cases: int, seed: int) -> tuple[Counter, list[str]]:
    """How many files were read and refused, and a description of each that ended otherwise."""
    outcomes, faults = Counter(), []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        good, path = list(samples(Path(folder)).items()), Path(folder, "input")
        warnings.simplefilter("error", RuntimeWarning)
        for case in range(cases):
            name, (content, read) = good[case % len(good)]
            path.write_bytes(content := damaged(content, random.Random(f"{seed} {case}")))
            start, outcome = time.process_time(), "read"
            try:
                try:
                    read(path)
                except liveload.InputError as error:
                    outcome = "refused"
                    assert len(str(error).split("as `mapping`:\n")[0].splitlines()) == 1, str(error)
                assert time.process_time() - start < _SLOWEST
            except Exception:
                outcome = "faulty"
                faults.append(f"Case {case} ({name}): {content[:300]!r}\n{traceback.format_exc(-3)}")
            outcomes[outcome] += 1
    return outcomes, faults


if __name__ == "__main__":
    given = [int(argument) for argument in sys.argv[1:]]
    counts, found = fuzz(*given, *[20_000, 0][len(given) :])
    print(*{fault.splitlines()[-1][:50]: fault for fault in found}.values(), dict(counts), sep="\n")
    sys.exit(bool(found))
