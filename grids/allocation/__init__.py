"""Share counties and facilities among cells."""
