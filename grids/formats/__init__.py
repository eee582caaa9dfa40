"""Grids as files describe them."""
