from pathlib import Path

import pytest

from liveload import InputError
from liveload.models.priors import override_priors
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS


def test_the_manual_gives_every_prior():
    manual = "".join(
        page.read_text("utf-8") for page in Path(__file__).parents[2].glob("docs/explanation/*.md")
    )
    manual = manual.replace("−", "-")
    for name, prior in TRAFFIC_PRIORS.items():
        assert f"| `{name}` | {prior.family} | {prior.centre:g} | {prior.spread:g} |" in manual


@pytest.mark.parametrize("numbers", [(-1, 1), (1, 0), (1,), "ab", (float("nan"), 1)])
def test_an_impossible_prior_is_refused(numbers):
    with pytest.raises(InputError, match="tail_scale"):
        override_priors(TRAFFIC_PRIORS, {"tail_scale": numbers})
