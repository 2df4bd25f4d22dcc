import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srot_cli.transport.oracle import full_pass
from srot_cli.transport.sketch import make_sketch, sketched_pass


def assert_both_find_argmin(columns, u):
    for rows, v in (full_pass(columns, u), sketched_pass(make_sketch(columns), u)):
        np.testing.assert_array_equal(rows, (columns + u).argmin(axis=1))
        np.testing.assert_array_equal(v, (columns + u).min(axis=1))


@given(st.integers(1, 100), st.sampled_from([4, 40]), st.integers(0, 999))
def test_ties_go_to_the_first_row(m, levels, seed):
    rng = np.random.default_rng(seed)
    assert_both_find_argmin(rng.integers(0, levels, (7, m)).astype(float), rng.integers(0, levels, m).astype(float))


@pytest.mark.parametrize("scale", [1e-200, 1e-42, 1.0, 1e5, 1e29, 1e38, 1e200])
@pytest.mark.parametrize("spread", [1e-9, 1e-6, 1e-4])
def test_rows_closer_than_float32_can_tell_are_told_apart(scale, spread):
    rng = np.random.default_rng(0)
    u = rng.normal(size=75)
    assert_both_find_argmin(scale * (spread * rng.random((500, 75)) - u), scale * u)


@pytest.mark.parametrize("size", [1e7, 1e38, 1e100])
def test_potentials_may_dwarf_the_costs(size):
    rng = np.random.default_rng(0)
    u = np.full(70, size)
    u[[3, 20, 41, 68]] = -size
    assert_both_find_argmin(rng.random((200, 70)), u)
