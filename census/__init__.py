"""Which animals live where. Internal: the public interface is `regional`.

Start at `read` for the census, and at `facilities` for permit lists. Below them, in the order of imports,
are `withheld`, `formats`, `geography` and `tables`.
"""

__all__: list[str] = []
