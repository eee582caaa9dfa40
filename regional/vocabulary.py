"""Names and constants that every part shares."""

from typing import Literal

__version__ = "1.1.0"

POLLUTANTS = ("nh3", "h2s", "pm10", "pm25", "tsp", "voc")
PM_SIZES = ("pm25", "pm10", "tsp")
POLLUTANT_LABELS = {"nh3": "NH3", "h2s": "H2S", "pm10": "PM10", "pm25": "PM2.5", "tsp": "TSP", "voc": "VOC"}

FARM_STAGES, FIELD_STAGES = ("housing", "storage"), ("spreading", "grazing")
STAGES = FARM_STAGES + FIELD_STAGES
NITROGEN_FATES = ("housing", "storage", "grazing", "spreading", "other_gases", "soil", "stored")
METHODS = ("broadcast", "incorporated", "injected")  # of spreading
FIELD_SOURCES = ("grazing", *(f"spreading_{method}" for method in METHODS))

NOT_CONFINED = "not_confined"
BASELINE = "baseline"
Step = Literal["daily", "monthly", "annual"]

KG_PER_LB = 0.45359237
KG_PER_SHORT_TON = 907.18474
SECONDS_PER_DAY = 86_400

ILLUSTRATION = "Built-in example: an illustration, not for reporting."
