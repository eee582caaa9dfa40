"""A run, from its settings to its folder. Start at run.py."""
