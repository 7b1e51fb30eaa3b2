import numpy as np
import pandas as pd
import pytest
from scipy import stats

from liveload import (
    InputError,
    Sampler,
    Slab,
    Wheel,
    WheelLoading,
    fit_axle_spectrum,
    read_histograms,
    slab_moments,
    slab_study,
)
from liveload.checks import trusted

EDGES = 5.0 * np.arange(41)
QUICK = Sampler(draws=200, tune=150, chains=1, retries=0)


def sites(rng, count, axles):
    """Lognormal sites of median 60 kN times exp(N(0, 0.1)): together lognormal, with a deviation of √0.05."""
    shares = np.diff(stats.lognorm.cdf(EDGES, 0.2, scale=60 * rng.lognormal(0, 0.1, (count, 1))))
    return rng.multinomial(axles, shares / shares.sum(axis=1, keepdims=True))


@pytest.fixture(scope="module")
def one_site():
    shares = np.diff(
        0.6 * stats.lognorm.cdf(EDGES, 0.25, scale=40) + 0.4 * stats.lognorm.cdf(EDGES, 0.12, scale=95)
    )
    return fit_axle_spectrum(np.random.default_rng(0).multinomial(200_000, shares), bin_width=5)


def test_a_mixture_is_recovered(one_site):
    result = one_site.summary(fractiles=[0.99, 0.99999])
    assert trusted(one_site.checks, strict=True) and "one site" in one_site.warnings[0]
    assert result["mean"].median == pytest.approx(
        24 * np.exp(0.25**2 / 2) + 38 * np.exp(0.12**2 / 2), rel=0.005
    )
    assert result["fractiles"][0]["load"].median == pytest.approx(
        stats.lognorm.isf(0.025, 0.12, scale=95), rel=0.005
    )
    assert result["fractiles"][1]["load"] is None


@pytest.mark.slow
def test_the_interval_follows_the_scatter_between_sites_and_not_the_count():
    rng, truth = np.random.default_rng(1), 60 * np.exp(0.025)
    means = [
        fit_axle_spectrum(sites(rng, 25, 10**8), bin_width=5, sampler=QUICK).summary(fractiles=[])["mean"]
        for _ in range(20)
    ]
    assert sum(mean.lower < truth < mean.upper for mean in means) >= 15
    assert np.mean([mean.upper - mean.lower for mean in means]) == pytest.approx(
        3.29 * 0.1 * truth / 5, rel=0.25
    )


def test_a_small_histogram_has_the_error_of_its_count():
    counts = sites(np.random.default_rng(2), 1, 300)
    result = fit_axle_spectrum(counts, bin_width=5, sampler=QUICK).summary()
    assert result["mean"].median == pytest.approx(result["counted_mean"], abs=0.5)
    assert result["mean"].upper - result["mean"].lower == pytest.approx(
        3.29 * 0.2 * result["counted_mean"] / 300**0.5, rel=0.3
    )


@pytest.mark.parametrize("axles", [1, 2])
def test_the_slab_carries_the_spectrums_axles(one_site, axles):
    still = WheelLoading(impact=0, impact_sd=0, wander=0)
    study = slab_study(spectrum=one_site, group_axles=axles, loading=still, vehicles=30_000)
    wheels = [Wheel(0.5 / axles, 5 + 1.3 * k, y) for k in range(axles) for y in (1.1, 2.9)]
    mean = one_site.summary()["mean"].median
    assert study.hogging.mean.median == pytest.approx(
        -mean * slab_moments(Slab(), wheels, 2).moment, rel=0.01
    )
    assert study.hogging.mean.lower < study.hogging.mean.upper


@pytest.fixture
def table(tmp_path):
    counts = sites(np.random.default_rng(3), 12, 1000)
    frame = pd.DataFrame(counts, columns=[f"n{k + 1}" for k in range(40)]).assign(place=list("abc") * 4)
    frame.to_csv(tmp_path / "bins.csv", index=False)
    return tmp_path / "bins.csv", counts


def test_rows_of_one_site_are_added(table):
    assert (
        read_histograms(table[0], "n", site=["place"]).tolist()
        == table[1].reshape(4, 3, 40).sum(axis=0).tolist()
    )


def test_commands(cli, table):
    options = "--counts", "n", "--bin-width", 0.5, "--unit", "t"
    result = cli("axles", table[0], *options, "--json").json
    assert (result["axles"], result["sites"]) == (12_000, 12)
    assert result["counted_mean"] == pytest.approx(
        table[1].sum(axis=0) @ (EDGES[1:] - 2.5) / 12_000 * 0.980665
    )
    assert "histogram" in cli("slab", "--histogram", table[0], *options, "--vehicles", 2000).out
    assert cli("axles", table[0], *options[:4]).refused("--unit")
    assert cli("axles", table[0], *options[:5], "lb").refused("Check the bin width")
    assert cli("axles", table[0], "--counts", "x", *options[2:]).refused("columns named")


@pytest.mark.parametrize(
    ("counts", "words"), [([5, 5, 5], "too thin"), ([50, np.nan, 50], "finite"), ([], "too thin")]
)
def test_refuses(counts, words):
    with pytest.raises(InputError, match=words):
        fit_axle_spectrum(counts, bin_width=10)


@pytest.mark.slow
def test_the_ltpp_sections(real_data):
    frame = pd.read_excel(real_data / "ltpp-axle-spectra" / "axle load spectra_GPS-1.xlsx")
    everything = read_histograms(frame, "AX_CT_", site=["SHRP_ID"])
    assert (len(everything), everything.sum()) == (197, 1_059_290_960)
    for group, axles, mean in ((1, 241_532_695, 46.848), (2, 388_976_352, 101.526)):
        counts = read_histograms(
            frame, "AX_CT_", site=["SHRP_ID"], where={"VEHICLE_CLASS": 9, "AXLE_GROUP": group}
        )
        spectrum = fit_axle_spectrum(counts, bin_width=1000 * group, unit="lb")
        result, middles = spectrum.summary(), spectrum.edges[1:] - spectrum.edges[1] / 2
        assert (result["axles"], result["counted_mean"]) == (axles, pytest.approx(mean, abs=5e-4))
        assert trusted(spectrum.checks, strict=True) and result["mean"].median == pytest.approx(
            mean, rel=0.01
        )
        resampled = np.random.default_rng(0).dirichlet(np.ones(197), 2000) @ counts
        width = np.ptp(np.quantile(resampled @ middles / resampled.sum(axis=1), [0.05, 0.95]))
        assert result["mean"].upper - result["mean"].lower == pytest.approx(width, rel=0.25)
        counted = np.interp(0.999, counts.sum(axis=0).cumsum() / axles, spectrum.edges[1:])
        assert result["fractiles"][-1]["load"].median == pytest.approx(counted, rel=0.03)
