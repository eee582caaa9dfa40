"""The arithmetic of a run. It knows no file formats. Start at formula.py."""
