"""Users' tables, in any encoding, separator or container.

What a spreadsheet calls a cell is an `entry` in the code, since a `cell` belongs to a grid.
"""
