import pytest

from liveload import InputError, read_survey, summarise_survey

HEADER = "time,lane,speed_kmh,gross_kN," + ",".join(
    [*(f"axle_{n}_kN" for n in range(1, 6)), *(f"spacing_{n}_m" for n in range(1, 5))]
)


def survey_text(*vehicles, hour=6):
    """Each vehicle is its gross weight and its five axles. Two sound ones come first, in rows 2 and 3."""
    every = ["400,60,100,80,80,80", "390,60,90,80,80,80", *vehicles]
    rows = [f"2024-03-14T{hour:02d}:{n:02d}:07,1,80,{each},3.6,5.8,1.3,1.3" for n, each in enumerate(every)]
    return "\n".join([HEADER, *rows]) + "\n"


@pytest.mark.parametrize(
    ("recorded", "axles"),
    [
        ("570,120,150,160,-10,150", [120, 150, 100, 100, 100]),
        ("400,-10,170,80,80,80", [80, 80, 80, 80, 80]),
        ("400,60,100,80,85,-9999", [60, 100, 80, 85, 75]),
        ("400,60,error,80,80,80", [60, 100, 80, 80, 80]),
        ("400,60,100,9999,80,80", [60, 100, 80, 80, 80]),
    ],
)
def test_a_sound_gross_weight_outlives_one_bad_axle(read, recorded, axles):
    survey = read(survey_text(recorded))
    assert survey.rejected == {} and survey.axle_weights[2].tolist() == pytest.approx(axles)
    assert any("one bad axle" in text and "row 4" in text for text in survey.warnings)
    assert sum(read(survey_text(recorded), rules={"repair_axles": "off"}).rejected.values()) == 1


@pytest.mark.parametrize(
    "recorded", ["400,60,100,-1,-1,80", "100,60,100,-140,40,40", "320,60,100,80,-9999,80", ",60,100,80,-5,80"]
)
def test_a_row_whose_gross_weight_is_no_better_is_left_out(read, recorded):
    assert read(survey_text(recorded)).rejected == {"negative weight": 1}


def test_the_heaviest_trucks_of_a_bridge_scale_are_kept(real_data):
    folder = real_data / "sentvid-siwim"
    survey = read_survey(folder / "sentvid-2013-08-iso.csv.gz", mapping=folder / "map.toml")
    summary = summarise_survey(survey)
    assert (survey.gross_weight > 500).sum() == 18 and len(survey) + sum(survey.rejected.values()) == 36_439
    assert summary.outages == () and any("closed from 2013-08-29 08:3" in text for text in summary.warnings)


@pytest.mark.parametrize("given", [[2, 4], "2, 4", ("4", 2, 2)])
def test_excluded_rows_are_counted_under_their_own_reason(read, given):
    survey = read(survey_text("1000,200,200,200,200,200"), exclude_rows=given)
    assert survey.gross_weight.tolist() == [390] and survey.row.tolist() == [3]
    assert survey.rejected == {"excluded by the user": 2} and not any(
        "Look at it" in text for text in survey.warnings
    )


def test_a_duplicate_does_not_take_the_place_of_an_excluded_row(read):
    text = survey_text("1000,200,200,200,200,200")
    assert read(text + text.splitlines()[-1], exclude_rows=4).gross_weight.max() == 400


@pytest.mark.parametrize(
    ("given", "words"),
    [([1], "no vehicle there"), ("2,x", "row numbers"), ([2.5], "row numbers"), ([2, 3], "no usable")],
)
def test_a_wrong_exclusion_is_refused(read, given, words):
    with pytest.raises(InputError, match=words):
        read(survey_text(), exclude_rows=given)


def test_among_several_files_a_row_is_named_with_its_file(cli, tmp_path):
    files = tmp_path / "a.csv", tmp_path / "b, later.csv"
    for hour, file in enumerate(files):
        file.write_text(survey_text(hour=hour))
    assert cli("survey", *files, "--exclude-rows", "2").refused("--exclude-rows", "a.csv:2")
    printed = cli("survey", *files, "--exclude-rows", "a.csv:2,b, later.csv:2", "--json").json
    assert printed["gross_kN"]["max"] == 390 and printed["rejected"] == {"excluded by the user": 2}
