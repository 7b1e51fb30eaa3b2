"""The seconds that a fit takes with the built-in laws and with laws of the user's own: python benchmarks/own_laws.py

Each fit runs in a process of its own, so its time includes whatever that process has to compile.
"""

import subprocess
import sys
import time

import liveload as ll

DAYS = (14, 224)


def model(laws: str) -> ll.TrafficModel:
    import pymc as pm
    import pytensor.tensor as pt

    def weibull(flow, shape):
        return pm.Weibull.dist(shape, 1 / (flow * pt.gamma(1 + 1 / shape)))

    if laws == "built in":
        return ll.TrafficModel()
    gumbel = ll.WeightLaw(
        pm.Gumbel.dist, mu=ll.Prior("normal", 380, 40), beta=ll.Prior.pymc("HalfNormal", sigma=40)
    )
    return ll.TrafficModel(
        headway=ll.HeadwayLaw(weibull, shape=ll.Prior("lognormal", 1.2, 0.5)), gross_weight={"1-1-3": gumbel}
    )


def fit(laws: str, days: int) -> None:
    survey, start = ll.example_survey(days=days), time.perf_counter()
    model(laws).fit(survey, seed=1)
    print(f"| {laws} | {len(survey):,} | {time.perf_counter() - start:.0f} |", flush=True)


def main() -> None:
    print("| Laws | Vehicles | Seconds |\n| --- | --- | --- |", flush=True)
    for laws in ("built in", "own"):
        # The first run only fills the compilers' caches.
        for run, days in enumerate((DAYS[0], *DAYS)):
            subprocess.run([sys.executable, __file__, laws, str(days)], check=True, capture_output=not run)


if __name__ == "__main__":
    fit(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main()
