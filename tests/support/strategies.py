"""The values that property tests draw from."""

from hypothesis import strategies as st

numbers = st.one_of(
    st.floats(-1e3, 1e3), st.floats(allow_nan=False, allow_infinity=False), st.just(-0.0)
)

# Printing a larger float with few digits can round it up to a number that overflows.
numbers_safe_to_round = st.one_of(st.floats(-1e3, 1e3), st.floats(-1e308, 1e308), st.just(-0.0))
