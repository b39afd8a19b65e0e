"""The steps of <initialize>, and the state that they make."""
