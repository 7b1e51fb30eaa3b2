"""Each public data set gives the figures that were worked out for it by other means."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from liveload import read_column, read_coupons, read_survey, summarise_survey, write_survey
from liveload.datasets.tables.table import read_table

MAPPINGS = Path(__file__).parents[2] / "examples" / "mappings"
SECOND = np.timedelta64(1, "s")


def near(*figures, digits=3):
    return pytest.approx(list(figures), abs=0.51 * 10**-digits)


def mean_headways(survey):
    return [np.diff(survey.time[survey.lane == lane]).mean() / SECOND for lane in range(len(survey.lanes))]


def span(survey):
    return survey.time[[0, -1]].astype("M8[s]").astype(str).tolist()


def test_the_weigh_in_motion_month(real_survey):
    survey, gross = real_survey, real_survey.gross_weight
    assert (np.bincount(survey.lane).tolist(), survey.resolution) == ([41_079, 39_270], 1)
    assert span(survey) == ["2021-06-01T00:00:32", "2021-06-30T08:52:55"]
    trucks = gross[gross > 3.5 * 9.80665 + 1e-9]
    assert [gross.mean(), gross.max(), len(trucks), trucks.mean()] == near(126.871, 1042.055, 35_254, 263.705)
    assert [gross[survey.lane == lane].mean() for lane in (0, 1)] == near(87.184, 168.385)
    assert mean_headways(survey) == near(61.773, 64.619)
    assert np.bincount((survey.axle_weights > 0).sum(axis=1))[2:].tolist() == [55_859, 3974, 19_587, 442, 487]
    np.testing.assert_allclose(survey.axle_weights.sum(axis=1), gross)


@pytest.mark.parametrize("format", ["castor", "bedit", "ditis", "mon"])
def test_btls_files_are_read_and_written_as_by_pybtls(real_data, tmp_path, format):
    survey = read_survey(real_data / f"btls-formats/{format}.txt", clean=False)
    expected = pd.read_csv(real_data / f"btls-formats/{format}-expected.csv").fillna(0)
    order = np.argsort(expected["seconds"], kind="stable")
    expected = expected.iloc[order]
    np.testing.assert_allclose(
        (survey.time - survey.time[0].astype("M8[D]")) / SECOND, expected["seconds"], atol=1e-6
    )
    np.testing.assert_array_equal(survey.direction, expected["direction"])
    np.testing.assert_allclose(survey.speed, expected["speed_ms"], atol=1e-4)
    np.testing.assert_allclose(survey.axle_weights * 9.81 / 9.80665, expected.filter(like="axle"), atol=1e-3)
    np.testing.assert_allclose(survey.spacings, expected.filter(like="spacing"), atol=1e-6)
    write_survey(survey, tmp_path / f"ours.{format}")
    ours, theirs = (
        np.array([list(line.ljust(214)) for line in path.read_text().splitlines()])
        for path in (tmp_path / f"ours.{format}", real_data / f"btls-formats/{format}.txt")
    )
    # A survey does not keep the id, the length or the track widths.
    lost = {"castor": np.r_[:4, 25:28], "bedit": np.r_[:4, 25:28], "mon": np.r_[:9, 39:44]}
    lost["ditis"] = np.r_[:4, 27:30, 40:214:9, 41:214:9, 42:214:9]
    np.testing.assert_array_equal(np.delete(ours, lost[format], 1), np.delete(theirs[order], lost[format], 1))


@pytest.mark.parametrize(
    ("rows", "mean", "largest", "lanes"),
    [(5000, 188.323, 896.269, [724, 1347, 1213, 1156, 560]), (1000, 37.977, 631.519, [382, 618])],
)
def test_the_mon_garages(real_data, rows, mean, largest, lanes):
    survey = read_survey(real_data / f"btls-mon/garage-{rows}.txt", clean=False)
    assert [len(survey), survey.gross_weight.mean(), survey.gross_weight.max()] == near(rows, mean, largest)
    assert np.bincount(survey.lane).tolist() == lanes


@pytest.mark.parametrize(
    ("name", "garbled", "lanes", "headways"),
    [
        ("CH289_20190503", 9, [15_958, 15_328, 16_379, 16_720], [5.414, 5.605, 5.257, 5.165]),
        ("CH300_20190809", 0, [21_084, 19_829, 18_915, 23_410], [4.097, 4.356, 4.567, 3.690]),
        ("CH528_20190831", 0, [10_964, 4911, 5871, 12_415], [7.879, 17.469, 14.710, 6.957]),
    ],
)
def test_the_swiss_counters(real_data, name, garbled, lanes, headways):
    path = real_data / f"swiss-counter-headways/{name}.csv"
    survey = read_survey(path, mapping=MAPPINGS / "swiss-counter.toml", clean=False)
    assert (np.bincount(survey.lane).tolist(), sum(survey.rejected.values())) == (lanes, garbled)
    assert mean_headways(survey) == near(*headways)
    assert str(survey.time[0].astype("M8[D]")).replace("-", "") == name[-8:]


@pytest.mark.parametrize(
    ("name", "times", "lanes", "figures"),
    [
        ("166905", ["2023-11-06T10:59:45", "2023-11-08T10:51:28"], [3943, 4763], [43.704, 36.182, 32.359]),
        ("165367", ["2023-11-06T11:54:57", "2023-11-10T10:04:03"], [23_477, 34_941], [14.425, 9.701, 38.543]),
    ],
)
def test_the_tube_counts(real_data, name, times, lanes, figures):
    survey = read_survey(real_data / f"dvrpc-tube-counts/{name}.txt", mapping=MAPPINGS / "dvrpc.toml")
    assert (span(survey), np.bincount(survey.lane).tolist()) == (times, lanes)
    assert [*mean_headways(survey), survey.speed.mean() / 0.44704] == near(*figures)


def test_the_californian_site_and_its_three_outages(real_data):
    survey = read_survey(real_data / "caltrans-tams", mapping=MAPPINGS / "caltrans-tams.toml", clean=False)
    summary = summarise_survey(survey)
    assert list(summary.lanes.values()) == [55_864, 58_109, 51_839, 51_827]
    minutes = [
        (np.datetime64(each["end"]) - np.datetime64(each["start"])) / SECOND / 60 for each in summary.outages
    ]
    assert minutes == near(200, 822, 854, digits=0)


@pytest.mark.parametrize(
    ("name", "mapping", "step", "figures"),
    [
        ("bartlett-traffic", MAPPINGS / "headways.toml", 0.1, [128, 15.8086, 23.6980, 0.2, 125.3]),
        ("m1-motorway", {"headway": "Times"}, 1, [40, 7.8, 7.8714, 1, 34]),
    ],
)
def test_the_classic_headways(real_data, name, mapping, step, figures):
    survey = read_survey(real_data / f"classic-headways/{name}.csv", mapping=mapping)
    gaps = np.diff(survey.time) / SECOND
    assert [len(gaps), gaps.mean(), gaps.std(ddof=1), gaps.min(), gaps.max()] == near(*figures, digits=4)
    assert survey.resolution == step


@pytest.mark.parametrize(
    ("station", "figures"),
    [
        (402, [3155, 229.109, 28.302, 369.216, 336.187]),
        (405, [2524, 250.596, 52.619, 692.745, 514.052]),
        (408, [3101, 253.321, 38.248, 498.039, 430.817]),
        (415, [2995, 227.266, 38.866, 478.529, 400.294]),
    ],
)
def test_the_swiss_maxima(real_data, station, figures):
    daily = read_column(real_data / "swiss-wim-maxima/daily-maxima.csv", "MaxLE", where={"ZST": station})
    where = {"Station": station, "ClassT": "All", "Width": 1.4}
    yearly = read_column(real_data / "swiss-wim-maxima/yearly-maxima.csv", "MaxLE", where=where)
    assert [len(daily), daily.mean(), daily.std(ddof=1), daily.max(), yearly.mean()] == near(*figures)


def test_the_series_of_coles(real_data):
    levels = read_column(real_data / "coles-extremes/portpirie.csv", "SeaLevel")
    rain = read_column(real_data / "coles-extremes/rain.csv", "rain")
    assert [len(levels), levels.mean(), len(rain), rain.max(), (rain > 30).sum()] == near(
        65, 3.9806, 17_531, 86.6, 152
    )


@pytest.mark.parametrize(
    ("path", "options", "figures"),
    [
        ("cfs-coupons/coupons.csv", {"where": {"nomYield": 340}, "unit": "ksi"}, [271, 380.91, 41.91]),
        ("cfs-coupons/coupons.csv", {"where": {"nomYield": 230}, "unit": "ksi"}, [76, 354.07, 59.31]),
        ("rebar-tensile/Data.csv", {"where": {"Mass Loss": 0}}, [174, 561.00, 105.33]),
        ("rebar-tensile/Data.csv", {"where": {"Mass Loss": 0, "Bar_Grade": "B500B"}}, [21, 536.38, 32.99]),
    ],
)
def test_the_tensile_tests(real_data, path, options, figures):
    diameter = "Nominal Diameter" if "rebar" in path else None
    strengths, _ = read_coupons(real_data / path, "Fy", diameter=diameter, **options)
    assert [len(strengths), strengths.mean(), strengths.std(ddof=1)] == near(*figures, digits=2)


def test_all_the_bars(real_data):
    forces = read_column(real_data / "rebar-tensile/Data.csv", "Fy")
    assert [len(forces), forces.mean(), forces.max()] == near(1349, 112.765, 417.06)


def test_the_load_test(real_data):
    table = read_table(real_data / "bridge705-load-test/measurements_static_ZB.csv")
    strains, sags = (
        table.where({"sensortype": kind}).parse("inflinedata") for kind in ("strains", "displacements")
    )
    assert (len(table), np.isnan(table.parse("inflinedata")).sum(), len(strains), len(sags)) == (
        1105,
        77,
        494,
        377,
    )
    assert [np.nanmax(strains), np.nanmin(sags)] == near(17.977, -0.7478)


def test_the_axle_spectra(real_data):
    table = read_table(real_data / "ltpp-axle-spectra/axle load spectra_GPS-1.xlsx")
    total = sum(table.numbers(f"AX_CT_{number:02}").sum() for number in range(1, 41))
    assert (len(table), len(table.columns), total) == (5264, 47, 1_059_290_960)
