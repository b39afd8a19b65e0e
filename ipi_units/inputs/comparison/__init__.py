"""Compare two inputs or checkpoints by what they mean.

Each input becomes a tree of the settings that are in force (`meaning.py`), and the two trees are
then walked side by side (`differences.py`).
"""
