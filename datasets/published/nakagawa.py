"""Values printed in Nakagawa (1965), "Stochastic study on equivalent uniform live load", by probability θ."""

import numpy as np

from liveload.arrays import Floats

A = {1e-1: 0.54, 1e-2: 1.05, 1e-3: 1.45, 1e-4: 1.85}
"""Table 1, for eq. 2.27."""
B = {1e-1: 0.31, 1e-2: 0.54, 1e-3: 0.68, 1e-4: 0.76, 1e-5: 0.82, 1e-6: 0.87}
"""Table 1, for eq. 2.29."""
CDE = {
    1e-2: (3.06, 2.53, 0.460),
    1e-3: (4.64, 2.67, 0.620),
    1e-4: (5.67, 2.67, 0.730),
    1e-5: (6.79, 2.78, 0.815),
    1e-6: (7.58, 2.83, 0.870),
    1e-7: (8.58, 2.90, 0.940),
}
"""Table 2, for eqs. 3.11 and 3.12."""
A1 = {1e-1: 2.355, 1e-2: 4.578, 1e-3: 6.322, 1e-4: 8.066}
B1 = {1e-1: 1.352, 1e-2: 2.354, 1e-3: 2.965, 1e-4: 3.314, 1e-5: 3.575, 1e-6: 3.793}
"""Table 3, for eq. 4.1."""
A2 = {1e-1: 2.227, 1e-2: 3.880, 1e-3: 4.886, 1e-4: 5.461, 1e-5: 5.892, 1e-6: 6.251}
B2 = {1e-1: 4.078, 1e-2: 7.929, 1e-3: 10.950, 1e-4: 13.971}
"""Table 3, for eq. 4.2."""

YOKOHAMA_DENSITY = 0.0166
"""Vehicles per metre (eq. 6.1)."""
YOKOHAMA_MEAN_HEADWAY = "60.2"
YOKOHAMA_FULL_RATIO = 4.0
"""β_c: vehicles at full load over their mean number."""
YOKOHAMA_PROBABILITY = 1e-4


def pwri_rate(length: Floats) -> Floats:
    """The Public Works Research Institute's reduction rate (§6). It is NaN below 50 m, where it does not apply."""
    return np.where(length >= 50, 0.23 + 240 / (260 + length), np.nan)


def specification_1964_rate(length: Floats) -> Floats:
    """The reduction rate of the Japanese specification of 1964 (§6), for a loaded length in m."""
    return np.clip(450 - 1.25 * length, 300, 350) / 350
