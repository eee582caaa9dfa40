"""Livestock emissions by county and grid cell. The names in `__all__` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from regional.vocabulary import __version__ as __version__

if TYPE_CHECKING:
    from regional.comparison.compare import compare
    from regional.example import example_inputs
    from regional.exports.export import export
    from regional.fitting.fit import fit
    from regional.output.inventory import Inventory, open_inventory
    from regional.pipeline.keywords import run

__all__ = ["Inventory", "compare", "example_inputs", "export", "fit", "open_inventory", "run"]

# Imported on first use, so that `afo --help` does not wait for the scientific libraries.
_MODULES = {
    "Inventory": "output.inventory",
    "compare": "comparison.compare",
    "example_inputs": "example",
    "export": "exports.export",
    "fit": "fitting.fit",
    "open_inventory": "output.inventory",
    "run": "pipeline.keywords",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'regional' has no attribute '{name}'")
    return getattr(import_module(f"regional.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
