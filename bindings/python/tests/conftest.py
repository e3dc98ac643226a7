from pathlib import Path

import numpy as np
import pytest

import dikin


@pytest.fixture
def root():
    return Path(__file__).resolve().parents[3]


@pytest.fixture
def hyperbola():
    """Minimise x0 + 4 x1 with [x0 1; 1 x1] >= 0, which gives x = (2, 1/2)."""
    problem = dikin.Problem(2)
    problem.set_cost([1, 4])
    lmi = problem.add_lmi(2)
    problem.add_lmi_entries(lmi, [0, 1, dikin.CONSTANT], [0, 1, 0], [0, 1, 1], 1)
    return problem


@pytest.fixture
def rng():
    return np.random.default_rng(0)
