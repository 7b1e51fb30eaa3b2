import gzip
import zipfile

import pandas as pd
import pytest

from liveload import InputError, read_column, read_survey
from liveload.datasets.size_limits import MAX_FILE_BYTES


def day(date, direction="N", clock="06:{:02}:01"):
    return "time,lane,direction\n" + "".join(f"{date} {clock.format(n)},1,{direction}\n" for n in range(40))


def folder(path, files):
    for name, content in files.items():
        (path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def test_a_folder_is_one_survey_whose_files_settle_each_other(tmp_path, cli):
    files = {"a.csv": day("12/03/2024", "S"), "b.CSV.gz": gzip.compress(day("13/03/2024").encode())}
    folder(
        tmp_path,
        files | {"c.csv": "time,lane,direction\n", "README.txt": "x", "photo.jpg": "x", "map.toml": ""},
    )
    result = cli("survey", tmp_path, "--json").json
    assert (result["start"], result["end"]) == ("2024-03-12T06:00:01", "2024-03-13T06:39:01")
    assert result["lanes"] == {"1 (direction 1)": 40, "1 (direction 2)": 40}
    assert (
        "README.txt, photo.jpg" in result["warnings"][0]
        and "c.csv holds no vehicles" in result["warnings"][1]
    )
    assert cli("survey", tmp_path / "b.CSV.gz", tmp_path / "a.csv", "--json").json["lanes"] == result["lanes"]
    assert cli("survey", tmp_path, "-o", tmp_path / "clean.csv").refused("part of the survey")


def test_files_may_differ_in_format_units_and_axles(tmp_path):
    (tmp_path / "a.csv").write_text(
        "time,axle_1_t,axle_2_t,spacing_1_ft\n2024-03-14 07:00:01,10,10,10\nx,1,1,10\n"
    )
    second = {"time": "2024-03-14 06:00:01", "gross_kN": 180, "spacing_1_m": 4, "spacing_2_m": 1.5}
    pd.DataFrame([second | {f"axle_{n}_kN": 60 for n in (1, 2, 3)}]).to_parquet(tmp_path / "b.parquet")
    survey = read_survey(tmp_path)
    assert survey.axle_weights.ravel() == pytest.approx([60, 60, 60, 98.0665, 98.0665, 0])
    assert survey.spacings.ravel() == pytest.approx([4, 1.5, 3.048, 0])
    assert "first in row 3 of a.csv" in survey.warnings[-1]


def test_a_copy_in_another_file_is_counted_or_warned_of(tmp_path):
    folder(tmp_path, {"a.csv": day("2024-03-14"), "b.csv": day("2024-03-14")})
    assert read_survey(tmp_path).rejected == {"duplicate": 40}
    assert "cover the same time" in read_survey(tmp_path, clean=False).warnings[-1]


def test_the_coarsest_file_gives_the_resolution(tmp_path):
    folder(tmp_path, {"a.csv": day("2024-03-14"), "b.csv": day("2024-03-15", clock="06:{:02}")})
    assert read_survey(tmp_path).resolution == 60


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"notes.md": "x"}, "holds no file"),
        (
            {"a.csv": day("2024-03-14"), "b.csv": "time,lane\n2024-03-15 06:00,1\n"},
            "only one gives direction",
        ),
        (
            {
                "a.csv": day("2024-03-14"),
                "b.wgt": "W1700012331201203051406   0560000313000011525000004318000",
            },
            "kinds",
        ),
    ],
)
def test_files_that_do_not_belong_together(tmp_path, files, words):
    with pytest.raises(InputError, match=words):
        read_survey(folder(tmp_path, files))


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 4,096 MB"):
        read_survey(tmp_path / "big.csv")
    with pytest.raises(InputError, match="limit of 4 MB"):
        read_survey(pd.DataFrame(), mapping=tmp_path / "big.csv")
    (tmp_path / "big.csv").unlink()


def test_the_decompressed_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr("liveload.datasets.tables.compression.MAX_FILE_BYTES", 2**20)
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"1\n" * 2**20))
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("[Content_Types].xml", b" " * 2**21)
    for name in ("big.gz", "big.xlsx"):
        with pytest.raises(InputError, match="limit of 1 MB"):
            read_column(tmp_path / name, "load")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: gzip.compress(b"\n" * 2**20) * 50, "50,000,000 rows"),
        (lambda: "time,lane\n" + "x" * 100_001 + "\n", "row 2: longer than the limit"),
        (lambda: "time," + ",".join(f"c{n}" for n in range(1000)), "1,000 columns"),
        (lambda: "time," + ",".join(f"axle_{n + 1}_kN" for n in range(41)), "40 axles"),
        (lambda: "time,lane\n" + "".join(f"2024-03-14 06:00:01,{n}\n" for n in range(33)), "33 lanes"),
    ],
)
def test_the_other_limits(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content())
