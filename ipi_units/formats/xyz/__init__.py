"""The xyz format of i-PI, and the extended xyz format of ASE."""
