"""How the flow of each lane and state is spread over the hours of a usual day, as counted."""

import numpy as np

from liveload.arrays import Floats, Ints


class HourlyProfiles:
    """The usual day of each series, from counts [lane, state, day, hour] and exposure [lane, day, hour]."""

    def __init__(self, counts: Floats | Ints, exposure: Floats, weekend: Ints) -> None:
        self.series = np.argwhere(counts.sum(axis=(2, 3)))
        # Weekends are told apart only where the survey watched a whole day's worth of both kinds.
        watched_days = [exposure[:, weekend == kind].sum(axis=1).max(axis=0).min() for kind in (0, 1)]
        self.day_kind = np.array([0, int(min(watched_days) >= 0.5)])
        self.kind, self.kinds = self.day_kind[weekend], self.day_kind[1] + 1

        seen, exposure = counts[*self.series.T], exposure[self.series[:, 0]]
        exposure = np.where(seen > 0, exposure.clip(min=1 / 3600), exposure)
        member = np.eye(self.kinds)[self.kind]
        hourly, hours = (np.einsum("sdh,dk->skh", values, member) for values in (seen, exposure))
        # An hour of the day that was hardly watched leans on the mean of the others.
        usual = hourly.sum(axis=2, keepdims=True) / hours.sum(axis=2, keepdims=True).clip(min=1e-9)
        borrowed = (0.25 - hours).clip(min=0)
        self.hourly, self.hours = np.round(hourly + borrowed * usual), hours + borrowed
        profile = (self.hourly + 1) / self.hours
        self.profile = (profile / profile.sum(axis=2, keepdims=True))[:, self.kind]
        self.watched, self.total = (self.profile * exposure).sum(axis=2), seen.sum(axis=2)


def expected_flow(counts: Ints, exposure: Floats, weekend: Ints) -> Floats:
    """[lane, state, day, hour]: vehicles an hour, from the day's total and the usual profile."""
    usual, expected = HourlyProfiles(counts, exposure, weekend), np.zeros(counts.shape)
    expected[*usual.series.T] = usual.profile * (usual.total / usual.watched.clip(min=1e-9))[..., None]
    return expected
