"""Judging a survey's rows. Each row left out is counted under the first rule that it breaks."""

from collections.abc import Iterable, Iterator
from pathlib import PurePath

import numpy as np

from liveload.arrays import Bools, Floats, Ints
from liveload.datasets.cleaning.axle_repair import repair_axles
from liveload.datasets.cleaning.clock_resets import clock_resets
from liveload.datasets.cleaning.excluded_rows import EXCLUDED, RowNames, excluded_rows
from liveload.datasets.cleaning.rules import (
    REASONS,
    Rules,
    Verdict,
    duplicates,
    impossible,
    suspect,
    unusable,
)
from liveload.datasets.cleaning.unit_checks import require_plausible_units
from liveload.datasets.columns.batch import TOTALS
from liveload.datasets.columns.lanes import lanes
from liveload.datasets.formats.raw_rows import Records, complete_weights
from liveload.datasets.formats.tmg import MARKERS
from liveload.datasets.survey import COARSEST_STAMP, Survey
from liveload.datasets.times.calendar_rules import resolution
from liveload.errors import InputError

_ENOUGH_STAMPS = 30
_FEW_LOST = 10
"""Fewer lost rows never stop a run: a warning shows them well enough."""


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
        self._refuse_losing_most()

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
        marked_hours = self._marked_hours(lane)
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
            marked_hours=marked_hours,
        )

    def _refuse_losing_most(self) -> None:
        """Markers, duplicates and what the user asked to leave out are no loss."""
        asked = {REASONS.get(rule) for rule in self._rules.model_fields_set}
        lost = int(
            (self.reason >= 0).sum()
            - self._left_out_as(EXCLUDED, "duplicate", TOTALS, *MARKERS, *asked).sum()
        )
        share = self._rules.max_lost_share
        if share is not None and lost >= _FEW_LOST and lost > share * (lost + len(self._order)):
            raise InputError(
                f"{self._records.name}: {lost:,} of {len(self.reason):,} rows cannot be used ({self._tally()}). "
                "Check the columns and their units. To go on with the rest, set the rule max_lost_share to off."
            )

    def _left_out_as(self, *reasons: str | None) -> Bools:
        return np.isin(self.reason, [code for code, why in enumerate(self.reasons) if why in reasons])

    def _marked_hours(self, lane: Ints) -> tuple[tuple[int, np.datetime64, bool], ...]:
        """`lane` is that of each kept row. A marker of lane 0 stands for all the lanes of its direction."""
        records, found = self._records, []
        if records.kind != "tmg":
            return ()
        routes = np.unique(
            [records.lane[self._order], records.direction[self._order], lane], axis=1
        ).T.tolist()
        for reason, watched in MARKERS.items():
            rows = np.flatnonzero(records.faults[reason] & ~np.isnat(records.time) & (records.lane >= 0))
            combined = np.array([label == "0" for label in records.labels])[records.lane[rows]]
            for code, direction, index in routes:
                own = rows[((records.lane[rows] == code) | combined) & (records.direction[rows] == direction)]
                found += [(index, hour, watched) for hour in np.unique(records.time[own])]
        return tuple(found)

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
        yield from clock_resets(records, self._order)
        if records.gross is not None and not kept.all():
            possible = records.gross <= (self._rules.max_gross_kN or np.inf)
            lost = np.where(possible & ~kept & ~self._excluded & ~self._left_out_as(TOTALS), records.gross, 0)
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
