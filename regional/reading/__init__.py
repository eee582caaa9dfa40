"""From what users name, a path or an object, to a census, weather or a table of keys."""
