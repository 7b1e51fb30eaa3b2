import errno
import os
import shutil
from pathlib import Path

import pytest

from liveload import InputError, load_fit

DATA = Path(__file__).parents[1] / "data"
FIT = DATA / "fit-format-1.nc"


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.9999])
def test_a_truncated_fit_gets_a_plain_message(cli, tmp_path, share):
    whole = FIT.read_bytes()
    (tmp_path / "fit.nc").write_bytes(whole[: int(share * len(whole))])
    assert cli("simulate", tmp_path / "fit.nc", "--days", 1, "--span", 30).refused("fit.nc", "truncated")


def test_a_file_of_another_kind_is_named_as_such():
    with pytest.raises(InputError, match="a resistance file, not a fit file"):
        load_fit(DATA / "resistance-format-1.nc")


@pytest.mark.parametrize(
    ("fault", "seen"),
    [(KeyboardInterrupt, KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), InputError)],
)
def test_a_fault_in_saving_keeps_the_earlier_fit(tmp_path, monkeypatch, fault, seen):
    def fail(_):
        raise fault

    path = shutil.copy(FIT, tmp_path / "fit.nc")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(seen):
        load_fit(FIT).save(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == FIT.read_bytes()
