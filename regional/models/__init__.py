"""Emission models, archetypes and guards. Nothing here knows of grids, counties' shapes or weather files.

A region uses `Catalogue.emitters`, and a farm `Catalogue.structure`. Both end in `Structure.evaluate`:

    barn = catalogue.structure("dairy_scrape_barn", head=500)
    barn.evaluate(guard_weather(...)).kg["nh3"]
    barn.evaluate(weather_as_given(...), guards=False).kg["nh3"]

`Structure.outside_range` tells what the size guard moved, `Conditions.held` the weather guard, and
`Rates.changes` the negative and PM-order guards. Half hours and their intervals are in `lagoon_2012`, and
dairy VOC's control measures in `voc`.
"""

from regional.models.catalogue import Archetype, Catalogue
from regional.models.conditions import Conditions, guard_weather, weather_as_given
from regional.models.loading import load_catalogue
from regional.models.structure import Emitter, GuardChange, Rates, Structure

__all__ = [
    "Archetype",
    "Catalogue",
    "Conditions",
    "Emitter",
    "GuardChange",
    "Rates",
    "Structure",
    "guard_weather",
    "load_catalogue",
    "weather_as_given",
]
