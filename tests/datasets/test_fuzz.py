import runpy
from contextlib import suppress
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from liveload import InputError, read_survey


def test_damaged_files_end_in_a_result_or_one_plain_refusal():
    fuzz = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "fuzz.py"))["fuzz"]
    outcomes, faults = fuzz(250, seed=1)
    assert not faults, faults[0]
    assert min(outcomes["read"], outcomes["refused"]) > 40


@settings(max_examples=150)
@given(
    st.sampled_from(
        [b"", b"time,lane\n", b"<swd><vehicle>", b"W17", b"2024-03-04-06-00-12-350\t", b"\xff\xfe"]
    ),
    st.binary(),
)
def test_any_bytes_give_a_survey_or_a_refusal(tmp_path_factory, start, rest):
    (path := tmp_path_factory.getbasetemp() / "any-bytes").write_bytes(start + rest)
    with suppress(InputError):
        assert len(read_survey(path)) > 0
