import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

from generator.roads.profile import Profile


@given(st.lists(st.tuples(st.integers(1, 60), st.integers(-3, 3)), min_size=2, max_size=8))
def test_pchip_is_scipys(points):
    gaps, values = np.array(points, dtype=float).T
    s = np.cumsum(gaps)
    at = np.linspace(s[0], s[-1], 47)
    for order in range(3):
        expected = PchipInterpolator(s, values)(at, order)
        np.testing.assert_allclose(Profile.pchip(s, values)(at, order), expected, atol=1e-12)
