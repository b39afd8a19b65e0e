"""What property tests draw from."""

from hypothesis import strategies as st

numbers = st.one_of(
    st.floats(-1e3, 1e3), st.floats(allow_nan=False, allow_infinity=False), st.just(-0.0)
)
