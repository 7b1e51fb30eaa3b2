"""The settings of every compiled loop."""

from numba import njit

# Cached between runs and free of the interpreter's lock. NumPy's error model leaves out the check on each
# division, which would also keep Numba from removing its reference counting from the loops.
compiled = njit(cache=True, nogil=True, error_model="numpy")
