"""Races Dikin against other solvers, and judges every answer with code of its own."""

import os

# NumPy reads these when it is imported. Solvers that run as processes get their own values.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
# A kernel forced on OpenBLAS could slow the peers down.
os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)
