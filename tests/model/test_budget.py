import numpy as np
import pytest

from effortplan.model.budget import FuzzyNumber

TRAPEZOID = FuzzyNumber(600, 750, 800, 1000)
GRID = np.linspace(500, 1100, 600_001)
MEMBERSHIP = np.interp(GRID, [600, 750, 800, 1000], [0, 1, 1, 0])


@pytest.mark.parametrize(
    ("measure", "confidence", "limit"),
    [
        ("necessity", 0, 750),
        ("necessity", 0.5, 675),
        ("necessity", 1, 600),
        ("possibility", 0, 1000),
        ("possibility", 0.25, 950),
        ("possibility", 1, 800),
        ("credibility", 0.25, 900),
        ("credibility", 0.5, 800),
        ("credibility", 0.75, 675),
    ],
)
def test_limit_and_back(measure, confidence, limit):
    assert TRAPEZOID.limit(measure, confidence) == limit
    assert TRAPEZOID.achieved(measure, limit) == confidence


@pytest.mark.parametrize("spending", [550, 640, 770, 830, 1050])
def test_degrees_follow_from_the_membership_function(spending):
    possibility = MEMBERSHIP[spending <= GRID].max()
    necessity = 1 - MEMBERSHIP[spending > GRID].max()
    assert TRAPEZOID.achieved("possibility", spending) == pytest.approx(possibility, abs=1e-4)
    assert TRAPEZOID.achieved("necessity", spending) == pytest.approx(necessity, abs=1e-4)
    assert TRAPEZOID.achieved("credibility", spending) == pytest.approx(
        (possibility + necessity) / 2, abs=1e-4
    )


def test_summaries():
    assert TRAPEZOID.centroid == pytest.approx((GRID * MEMBERSHIP).sum() / MEMBERSHIP.sum())
    assert TRAPEZOID.expected_value == 787.5
    assert TRAPEZOID.alpha_cut(0.5) == (675, 900)


def test_a_crisp_budget_fits_despite_rounding():
    crisp = FuzzyNumber(0.3, 0.3, 0.3, 0.3)
    assert crisp.achieved("necessity", 0.1 + 0.2) == 1
    assert crisp.achieved("possibility", 0.31) == 0
    assert crisp.centroid == 0.3
