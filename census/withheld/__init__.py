"""Estimates of the head that the census withholds."""
