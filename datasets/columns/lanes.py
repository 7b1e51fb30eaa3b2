"""Lanes and directions, from their labels."""

import re
import unicodedata
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np
import pyarrow as pa

from liveload.arrays import Bools, Ints
from liveload.datasets.size_limits import MAX_LANES
from liveload.datasets.tables.column_names import fold
from liveload.datasets.tables.csv_escaping import unescaped
from liveload.datasets.tables.number_parsing import EMPTY
from liveload.errors import InputError
from liveload.wording import counted

WITH_DIRECTION = re.compile(r"(.*) \(direction ([12])\)", re.DOTALL)

_MOST_LABELS = 10_000
_BOTH_WAYS = 0.1
"""A label stands for two lanes if at least this share of its vehicles goes each way."""


class Labels:
    """A number for each label met. "A" and "a" are one label, as are "1", "01" and "1.0"."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._codes: dict[str, int] = {}
        self.texts: list[str] = []

    def codes(self, cells: pa.Array, name: str) -> Ints:
        """-1 for an empty cell."""
        coded = cells.dictionary_encode()
        if len(coded.dictionary) + len(self.texts) > _MOST_LABELS:
            raise InputError(f"{name} has over {_MOST_LABELS:,} different {self._what}s. Check that column.")
        return np.array([self._code(text) for text in coded.dictionary.to_pylist()], np.int16)[
            coded.indices.to_numpy()
        ]

    def _code(self, text: str) -> int:
        if re.fullmatch(EMPTY, text) and text != "-":
            return -1
        whole = re.fullmatch(r"0*([0-9]+)(?:[.,]0+(?:e\+?0+)?)?", fold(text))
        label = whole[1] if whole else unescaped(unicodedata.normalize("NFC", text))
        if fold(label) not in self._codes:
            self._codes[fold(label)] = len(self.texts)
            self.texts.append(label)
        return self._codes[fold(label)]


def directions(codes: Ints, labels: list[str], faulty: Bools, name: str, warnings: list[str]) -> Ints:
    """1 and 2 as they are, any other pair of labels in sorted order, and 0 for a stray or missing one."""
    counts = np.bincount(codes[(codes >= 0) & ~faulty], minlength=len(labels))
    share = {label: count / counts.sum() for label, count in zip(labels, counts, strict=True) if count}
    if not share:
        warnings.append("The direction column is empty, and was ignored.")
        return np.ones(len(codes), np.int8)
    pair = ["1", "2"]
    others = set(share) - set(pair)
    only_strays = set(pair) <= set(share) or not any(re.fullmatch(r"-?\d+", label) for label in others)
    if others and not (only_strays and sum(share[label] for label in others) <= 0.1):
        pair = sorted(sorted(share, key=share.__getitem__)[-2:], key=lambda label: _natural(label.upper()))
        if sum(share[label] for label in pair) < 0.99:
            shown = ", ".join(repr(label[:20]) for label in sorted(share)[:6])
            raise InputError(f"{name} has more than two directions ({shown}). Use 1 and 2.")
        taken = " and ".join(f"{label[:40]!r} as direction {number}" for number, label in enumerate(pair, 1))
        warnings.append(f"Took {taken}; direction 1 enters at the first support.")
    return np.array([*(pair.index(label) + 1 if label in pair else 0 for label in labels), 0], np.int8)[codes]


def lanes(
    codes: Ints, labels: list[str], direction: Ints, *, by_direction: bool, name: str, warnings: list[str]
) -> tuple[Ints, tuple[str, ...]]:
    """Each vehicle's lane, and the lanes' labels in their order across the road.

    Where labels repeat across directions, as they may if the format numbers lanes `by_direction`, each pair of
    label and direction is a lane. Lane 1 is then taken as the outer one on each side.
    """
    pairs = 2 * codes + (direction - 1)
    counts = np.bincount(pairs, minlength=2 * len(labels)).reshape(-1, 2)
    against = counts.min(axis=1)
    split = (against > 0) & (by_direction | (against >= _BOTH_WAYS * counts.sum(axis=1)))
    # One stray row with a label of its own must not split the others.
    split &= counts.sum(axis=1) >= (0 if by_direction else len(codes) / 1000)
    if split.any() and not by_direction:
        label = labels[split.argmax()]
        warnings.append(
            f"Lane {label} occurs in both directions, so each direction is given lanes of its own."
        )
    elif against.any() and not split.any():
        warnings.append(
            f"Kept {against.sum():,} vehicle(s) that go against the usual direction of their lane."
        )
    warnings += _misspelt(labels, counts.sum(axis=1))
    named = {
        pair: f"{labels[pair // 2]} (direction {pair % 2 + 1})" if split.any() else labels[pair // 2]
        for pair in np.flatnonzero(counts).tolist()
    }
    ordered = sorted(set(named.values()), key=_natural)
    if len(ordered) > MAX_LANES:
        raise InputError(
            f"{name} has {len(ordered):,} lanes; the limit is {MAX_LANES}. Check the lane column."
        )
    if all(map(WITH_DIRECTION.fullmatch, ordered)):
        one, two = ([label for label in ordered if label.endswith(f"{side})")] for side in (1, 2))
        ordered = one + two[::-1]
    index = np.zeros(counts.size, int)
    index[list(named)] = [ordered.index(label) for label in named.values()]
    return index[pairs], tuple(ordered)


def _misspelt(labels: list[str], counts: Ints) -> list[str]:
    """Labels that differ in stray marks alone, or where a rare one differs from a common one by a letter or so."""
    used, found = sorted(np.flatnonzero(counts).tolist(), key=lambda code: counts[code])[-2 * MAX_LANES :], []
    for rare, common in combinations(used, 2):
        one, other = (fold(labels[code]).strip(" .,;:'\"?!*_").replace(" ", "") for code in (rare, common))
        alike = (
            re.findall(r"\d+", one) == re.findall(r"\d+", other)
            and SequenceMatcher(None, one, other).ratio() >= 0.8
        )
        if one == other or (alike and counts[rare] <= max(counts[common] / 20, 1)):
            found.append(
                f"The lane {labels[rare][:40]!r}, with {counted(int(counts[rare]), 'vehicle')}, may be a "
                "misspelling of "
                f"{labels[common][:40]!r}. It is kept as a lane of its own."
            )
    return found[:3]


def _natural(label: str) -> list[str]:
    return [*(part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", label)), label]
