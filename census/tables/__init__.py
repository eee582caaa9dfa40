"""Users' tables, in any encoding, separator or container."""
