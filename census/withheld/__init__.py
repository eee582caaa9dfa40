"""Estimates of the head that the census withholds, or does not give by county.

`filling` runs the steps in order: `published`, `strata`, `priors` and `balancing`. Then `placing` brings
the head to the county shapes, and `caveats` words the doubts.
"""
