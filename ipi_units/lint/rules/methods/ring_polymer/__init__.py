"""Path integrals: the beads, their normal modes, instantons and the Suzuki-Chin force."""
