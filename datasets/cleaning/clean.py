"""Judging a survey's rows. Each row left out is counted under the first rule that it breaks."""

from collections.abc import Iterable, Iterator
from pathlib import PurePath

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.datasets.cleaning.axle_repair import repair_axles
from liveload.datasets.cleaning.excluded_rows import EXCLUDED, RowNames, excluded_rows
from liveload.datasets.cleaning.rules import Rules, Verdict, duplicates, impossible, suspect, unusable
from liveload.datasets.cleaning.unit_checks import require_plausible_units
from liveload.datasets.columns.lanes import lanes
from liveload.datasets.formats.raw_rows import Records, complete_weights
from liveload.datasets.survey import COARSEST_STAMP, Survey
from liveload.datasets.times.calendar_rules import resolution
from liveload.errors import InputError

_ENOUGH_STAMPS = 30
_YEAR = np.timedelta64(366, "D")


class Verdicts:
    """Which of a survey's rows are left out, and why."""

    def __init__(self, records: Records, rules: Rules, *, clean: bool, exclude: RowNames = ()) -> None:
        self._records, self._rules = records, rules
        self.reasons: list[str] = []
        self.reason = np.full(len(records.rows), -1, np.int8)
        """For each row an index into `reasons`, or -1 if it is kept."""
        self._repaired = repair_axles(records, rules)
        complete_weights(records)
        self._excluded = excluded_rows(records, exclude)
        self._reject(unusable(records))
        require_plausible_units(records, np.flatnonzero(self.reason < 0))
        if clean:
            self._reject(impossible(records, rules))
        order = np.flatnonzero(self.reason < 0)
        # The excluded rows stay in `order` for now, so that their duplicates do not take their place.
        self._reject([(EXCLUDED, self._excluded)])
        if not len(order):
            raise InputError(f"{records.name} has no usable vehicle ({self._tally()}).")
        self._step = 3600.0 if records.kind == "tmg" else _coarsest_step(records, order)
        order = order[np.argsort(records.time[order], kind="stable")]
        if clean and rules.duplicates:
            self._reject([("duplicate", duplicates(records, order, self._step))])
        self._order = order[self.reason[order] < 0]
        if not len(self._order):
            raise InputError(f"{records.name} has no usable vehicle ({self._tally()}).")

    def survey(self, checksum: str) -> Survey:
        """The rows that pass, in time order. It takes over the records' arrays."""
        records, order = self._records, self._order
        warnings = [*records.warnings, *self._warnings()]
        direction = records.direction[order]
        lane, labels = lanes(
            records.lane[order],
            records.labels,
            direction,
            by_direction=records.kind in ("btls", "tmg"),
            name=records.name,
            warnings=warnings,
        )
        speed, gross, axles, spacings = (
            None if values is None else _reordered(values, order)
            for values in (records.speed, records.gross, records.axles, records.spacings)
        )
        if axles is not None and spacings is not None:
            used = int(np.flatnonzero(axles.any(axis=0)).max()) + 1
            axles, spacings = (
                np.ascontiguousarray(axles[:, :used]),
                np.ascontiguousarray(spacings[:, : used - 1]),
            )
        counts = np.bincount(self.reason[self.reason >= 0], minlength=len(self.reasons)).tolist()
        return Survey(
            time=_reordered(records.time, order),
            lane=lane,
            lanes=labels,
            direction=direction.astype(int),
            speed=None if speed is None else _with_assumed(speed, lane, warnings),
            gross_weight=gross,
            axle_weights=axles,
            spacings=spacings,
            resolution=self._step,
            rejected=dict(zip(self.reasons, counts, strict=True)),
            warnings=tuple(warnings),
            name=PurePath(records.name).name or records.name,
            checksum=checksum,
            real_dates=records.real_dates,
            row=records.rows[order],
            file=records.file[order],
            files=tuple(records.files),
        )

    def _reject(self, verdicts: Iterable[Verdict]) -> None:
        for reason, broken in verdicts:
            if (broken := broken & (self.reason < 0)).any():
                if reason not in self.reasons:
                    self.reasons.append(reason)
                self.reason[broken] = self.reasons.index(reason)

    def _tally(self) -> str:
        found = ((reason, self.reason == code) for code, reason in enumerate(self.reasons))
        return "; ".join(
            f"{why}: {rows.sum():,}, first in {self._records.place(rows.argmax())}" for why, rows in found
        )

    def _warnings(self) -> Iterator[str]:
        records, kept = self._records, self.reason < 0
        repaired = "have a sound gross weight and one bad axle, whose load was worked out from the rest"
        for what, rows in (*suspect(records, self._rules), (repaired, self._repaired)):
            if (rows := rows & kept).any():
                yield f"Kept {rows.sum():,} vehicle(s) that {what}, first in {records.place(rows.argmax())}."
        if self._step > COARSEST_STAMP and records.kind != "tmg":
            yield (
                f"The stamps give only the {'minute' if self._step == 60 else 'hour'}, so they cannot show who follows "
                "or meets whom. A spreadsheet may have dropped the seconds."
            )
        yield from _overlaps(records, self._order, self._step)
        yield from _strays(records, self._order)
        if records.gross is not None and not kept.all():
            possible = records.gross <= (self._rules.max_gross_kN or np.inf)
            lost = np.where(possible & ~kept & ~self._excluded, records.gross, 0)
            if lost[at := lost.argmax()] > records.gross.max(where=kept, initial=0):
                yield (
                    f"The vehicle in {records.place(at)} was left out ({self.reasons[self.reason[at]]}), "
                    f"but at {lost[at]:,.0f} kN it is heavier than any that was kept. Look at it."
                )
        if self.reasons:
            yield f"Left out {(~kept).sum():,} of {len(kept):,} rows ({self._tally()})."


def _coarsest_step(records: Records, rows: Ints) -> float:
    """Fine stamps in one file do not make up for coarse ones in another."""
    files = np.split(rows, np.flatnonzero(np.diff(records.file[rows])) + 1)
    return max(
        resolution(records.time[own])
        for own in [own for own in files if len(own) >= _ENOUGH_STAMPS] or [rows]
    )


def _overlaps(records: Records, order: Ints, step: float) -> Iterator[str]:
    """Files that watched one lane at the same time may repeat each other, or come from different sites."""
    if len(records.files) < 2:
        return
    route = 3 * records.lane[order] + records.direction[order]
    for each in np.unique(route):
        rows = order[route == each]
        changes = np.flatnonzero(np.diff(records.file[rows]))
        if len(changes) > 3 * len(records.files) or (
            step > COARSEST_STAMP and len(changes) >= len(records.files)
        ):
            one, other = (
                records.files[index]
                for index in records.file[rows[changes[len(changes) // 2] + np.arange(2)]]
            )
            yield f"{one} and {other} cover the same time in one lane. Are they from one site, and without repeats?"
            return


def _strays(records: Records, order: Ints) -> Iterator[str]:
    """A clock that was reset dates a few rows years from the others."""
    times = records.time[order]
    low, high = times[[len(times) // 100, -1 - len(times) // 100]]
    if (stray := (times < low - _YEAR) | (times > high + _YEAR)).any():
        first = order[stray.argmax()]
        yield (
            f"Kept {stray.sum():,} vehicle(s) dated over a year from the rest, such as "
            f"{records.time[first].astype('datetime64[D]')} in {records.place(first)}. Was the clock reset?"
        )


def _reordered(values: np.ndarray, order: Ints) -> np.ndarray:
    """`values[order]`, made in place a column at a time."""
    for column in values.reshape(len(values), -1).T:
        column[: len(order)] = column[order]
    return values[: len(order)] if 2 * len(order) > len(values) else values[: len(order)].copy()


def _with_assumed(speed: Floats, lane: Ints, warnings: list[str]) -> Floats | None:
    """Uncleaned rows may have no speed above zero, without which they would never leave the bridge."""
    known = speed > 0
    if known.all():
        return speed
    if not known.any():
        warnings.append("No speed is above zero, so the speeds were ignored.")
        return None
    warnings.append(
        f"Kept {(~known).sum():,} vehicle(s) with no speed above zero: their lane's median is assumed."
    )
    for each in np.unique(lane[~known]):
        own = lane == each
        speed[own & ~known] = np.median(speed[known & own if (known & own).any() else known])
    return speed
