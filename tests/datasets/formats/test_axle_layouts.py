import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from liveload import InputError, read_survey

# These factors are typed out, so that they are independent of the table under test.
FORCES = {
    "kN": 1,
    "kg": 0.00980665,
    "tf": 9.80665,
    "kgf": 0.00980665,
    "daN": 0.01,
    "100kg": 0.980665,
    "kips": 4.448222,
}
LENGTHS = {"m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
MAPPED = ("from previous", "from front", "no header")


def lorries(seed, count=30):
    """Times, and the loads and spacings of each vehicle."""
    rng = np.random.default_rng(seed)
    times = pd.Timestamp("2024-03-14 06:00") + pd.to_timedelta(rng.integers(5, 60, count).cumsum(), "s")
    shapes = [[4.5], [4.0, 1.35], [3.7, 5.8, 1.3, 1.3]]
    spacings = [np.array(shapes[n % 3]) * rng.uniform(0.9, 1.1) for n in range(count)]
    return times, [rng.uniform(40, 110, len(each) + 1) for each in spacings], spacings


def padded(rows, fill=0.0):
    width = max(map(len, rows))
    return np.array([[*row, *[fill] * (width - len(row))] for row in rows])


def written(layout, times, loads, gaps, force="kN", length="m", fill=np.nan):
    """The text of a file, and the mapping that it needs."""
    loads, gaps = [each / FORCES[force] for each in loads], [each / LENGTHS[length] for each in gaps]
    before = [np.append(0, each) for each in gaps]
    if layout == "no header":
        cells = (np.column_stack(pair).ravel().tolist() for pair in zip(loads, before, strict=True))
        text = "\n".join(
            ",".join(map(str, [time, 1, 80, *row])) for time, row in zip(times, cells, strict=True)
        )
        per_axle = {
            "axles": {"first": 4, "step": 2, "unit": force},
            "spacings": {"first": 5, "step": 2, "unit": length},
        }
        return text, {"time": 1, "lane": 2, "speed": {"column": 3, "unit": "km/h"}, **per_axle}
    table = pd.DataFrame({"time": times, "lane": 1, "speed_kmh": 80})
    if layout == "a row for each axle":
        table = table.loc[table.index.repeat(list(map(len, loads)))]
        table = table.assign(vehicle=table.index, axle=table.groupby(level=0).cumcount() + 1)
        table[f"weight_{force}"], table[f"spacing_{length}"] = np.concatenate(loads), np.concatenate(before)
        return table.to_csv(index=False), None
    given = {"to next": gaps, "from front": [each.cumsum() for each in gaps]}.get(layout, before)
    for stem, unit, rows in (("axle", force, loads), ("spacing", length, given)):
        for number, column in enumerate(padded(rows, fill).T, 1):
            table[f"{stem}_{number}_{unit}"] = column
    return table.to_csv(index=False), {"spacings_run": layout} if layout in MAPPED else None


@settings(max_examples=60)
@example(seed=0, layout="a row for each axle", force="100kg", length="m", fill=0.0)
@given(
    seed=st.integers(0, 1000),
    layout=st.sampled_from(["to next", "a leading zero", "a row for each axle", *MAPPED]),
    force=st.sampled_from(list(FORCES)),
    length=st.sampled_from(list(LENGTHS)),
    fill=st.sampled_from([np.nan, 0.0, -1.0, -9999.0]),
)
def test_a_survey_is_read_back_from_every_layout_and_unit(
    tmp_path_factory, seed, layout, force, length, fill
):
    times, loads, gaps = lorries(seed)
    text, mapping = written(layout, times, loads, gaps, force, length, fill)
    (path := tmp_path_factory.mktemp("layout") / "survey.csv").write_text(text)
    survey = read_survey(path, mapping=mapping)
    np.testing.assert_array_equal(survey.time, times)
    np.testing.assert_allclose(survey.axle_weights, padded(loads), rtol=1e-6)
    np.testing.assert_allclose(survey.spacings, padded(gaps), rtol=1e-6)


@pytest.mark.parametrize(
    ("layout", "words"), [("from front", 'spacings_run = "from front"'), ("no header", "first = ")]
)
def test_a_layout_that_needs_a_mapping_is_refused_with_its_key(read, layout, words):
    with pytest.raises(InputError, match=words):
        read(written(layout, *lorries(0))[0])


def test_any_scale_may_stand_before_a_unit(read):
    mapping = {"time": "t", "lane": "l", "gross": {"column": "w", "unit": "0.1 t"}}
    assert read("t,l,w\n2024-03-14 06:00:01,1,400\n", mapping=mapping).gross_weight == pytest.approx(
        [392.266]
    )
