import numpy as np
import pytest

from liveload import InputError, read_survey

XML = """<?xml version="1.0" encoding="utf-8"?>
<swd><site><vehicles><vehicle><wim><ts>2024-03-04-06-00-12-350</ts><lane>1</lane><v>22.5</v><gvw>160</gvw>
<acws><w>60</w><w>100</w></acws><ads><d>4.5</d></ads><other><w>7</w></other></wim></vehicle></vehicles></site></swd>"""
NSWD = "2024-03-04-06-00-12-350\t0\t1\t0\t0\t1\t22.5\t2\t40\t11\t160\t60\t100\t4.5\t4.5\t20\t0\n"


@pytest.mark.parametrize("content", [XML, XML.encode("utf-16"), NSWD], ids=["XML", "UTF-16", "nswd"])
def test_its_files_are_read_unaided(read, content):
    survey = read(content)
    assert survey.time.tolist() == [np.datetime64("2024-03-04T06:00:12.350").item()]
    assert (survey.axle_weights.tolist(), survey.spacings.tolist()) == ([[60, 100]], [[4.5]])
    assert (survey.speed.tolist(), survey.gross_weight.tolist()) == ([22.5], [160])


@pytest.mark.parametrize(
    ("content", "words"), [(XML[:-30], "cut short"), (XML.replace("<swd>", "<!DOCTYPE swd><swd>"), "DOCTYPE")]
)
def test_bad_xml_is_refused(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_a_real_day_agrees_with_the_table_made_from_it(real_data):
    folder = real_data / "sentvid-siwim"
    day = read_survey(folder / "2013-08-01.xml.gz")
    month = read_survey(folder / "sentvid-2013-08-iso.csv.gz", mapping=folder / "map.toml")
    same = month.time < np.datetime64("2013-08-02")
    assert len(day) + sum(day.rejected.values()) == 1457
    np.testing.assert_array_equal(day.time, month.time[same])
    np.testing.assert_allclose(day.gross_weight, month.gross_weight[same], atol=0.06)
