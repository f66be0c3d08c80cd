import numpy as np
import pytest

from kmsim._hilbert import plain


def test_the_solver_of_last_resort_finds_the_triangle_inequality():
    """With ‖a‖ ≤ 1 and ‖b‖ ≤ 2, ‖a + b‖² ≤ 3 ‖a‖² + 1.5 ‖b‖² ≤ 9."""
    basis, multipliers = plain.solve(np.ones(2), (np.eye(2), np.eye(2), np.array([1.0, 4.0])))
    assert np.linalg.norm(basis.sum(axis=0)) == pytest.approx(3)
    assert multipliers == pytest.approx([3, 1.5], rel=1e-4)
