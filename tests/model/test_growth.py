import numpy as np
import pytest
from scipy.integrate import solve_ivp

from effortplan.model.growth import Growth


def law(p, q, dynamics="continuous"):
    return Growth(np.array([[p]]), np.array([[q]]), dynamics)


@pytest.mark.parametrize(
    ("p", "q", "start"), [(0.03, 0, 0), (0.002, 0.2, 0), (1e-9, 0.9, 0), (0.02, 0.1, 0.6)]
)
def test_the_closed_form_solves_the_differential_equation(p, q, start):
    effort = np.array([[3.0, 0, 11, 20]])
    times = np.unique(np.cumsum(effort))
    ode = solve_ivp(
        lambda _, x: (p + q * x) * (1 - x), (0, 34), [start], t_eval=times, rtol=1e-11, atol=1e-22
    )
    assert law(p, q).path(np.array([[start]]), effort)[0, [1, 3, 4]] == pytest.approx(ode.y[0], rel=1e-8)


def test_discrete_steps_approach_it_at_first_order():
    start = np.zeros((1, 1))
    exact = law(0.02, 0.1).path(start, np.array([[10.0]]))[0, -1]
    errors = [
        law(0.02, 0.1, "discrete").path(start, np.full((1, n), 10 / n))[0, -1] - exact for n in (100, 200)
    ]
    assert errors[0] / errors[1] == pytest.approx(2, rel=0.02)


def test_effort_to_leave_inverts_the_closed_form():
    growth, start = law(0.004, 0.05), np.array([[0.1]])
    effort = growth.effort_to_leave(start, np.array([[0.95, 0.5, 1e-3, 0]]))
    assert effort[0, [0, 3]].tolist() == [0, np.inf]
    assert (start + growth.finds(start, effort[:, 1:3]))[0] == pytest.approx([0.5, 0.999], rel=1e-12)
