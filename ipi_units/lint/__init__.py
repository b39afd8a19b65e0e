"""The rules that only `check` applies, choosing among all rules, and fixing."""
