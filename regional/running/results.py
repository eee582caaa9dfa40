"""A case's totals over the period: the engine's formula once more, on the summed rates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from regional.inputs import Inputs
from regional.ledger import Ledger
from regional.output.layouts import kg_per_cell, labels
from regional.running.cases import Case
from regional.running.engine import Tally, emit, keep_pm_in_order
from regional.running.placing import Placing, sum_by
from regional.vocabulary import PM_SIZES, POLLUTANTS


@dataclass(frozen=True)
class Results:
    inputs: Inputs
    placing: Placing
    case: Case
    tally: Tally

    @property
    def animals(self) -> Sequence[str]:
        return self.inputs.catalogue.animals

    @cached_property
    def counties(self) -> gpd.GeoDataFrame:
        """Those that lie in the domain, whole or in part."""
        return self.inputs.counties.iloc[self.placing.counties]

    @cached_property
    def row_inside(self) -> np.ndarray:
        """The share of each herd row that is inside the domain. A county with no shape is site -1."""
        return np.append(self.placing.inside, 0)[self.case.herd.rows["site"].to_numpy()]

    @cached_property
    def site_rates(self) -> np.ndarray:
        """(sites, terms): kg per place over the period, averaged over the part of the site inside."""
        terms, inside = self.case.terms, self.placing.inside
        by_layer = self.placing.site_weather @ self.tally.rates.T / np.where(inside > 0, inside, 1)[:, None]
        return by_layer[:, terms["layer"]] * terms["scale"].to_numpy()

    def ledger(self) -> Ledger:
        keep, inside = self.row_inside > 0, self.row_inside[self.row_inside > 0]
        rows = self.case.herd.rows[keep].reset_index(drop=True)
        return Ledger(
            rows.assign(head=rows["head"] * inside, county=self.placing.county[rows["site"]]),
            self.counties["fips"].to_numpy(),
            self.counties["state"].to_numpy(),
            len(self.inputs.weather.days),
            self.case.terms,
            self.inputs.catalogue.emitters,
            self.case.row_places[keep] * inside[:, None],
            self.site_rates,
            {pair: share[keep] for pair, share in self.case.remaining.items()},
        )

    def totals(self) -> xr.Dataset:
        """kg by animal and cell."""
        grid, rates = self.inputs.grid, self.tally.rates.ravel()
        kg = np.zeros((len(POLLUTANTS), len(self.animals), grid.size), np.float32)
        for position, animal in enumerate(self.animals):
            places = {
                (pollutant, None): self.placing.to_cells.matrix(self.case.loads(pollutant, animal))
                for pollutant in POLLUTANTS
            }
            kg[:, position, self.placing.cells] = list(emit(places, rates).values())  # type: ignore[arg-type]
        gridded = kg.reshape(*kg.shape[:2], *grid.shape)
        return kg_per_cell(grid, "animal", self.animals, gridded, "emitted in the cell over the period")

    @cached_property
    def factors(self) -> xr.Dataset:
        """Head, places, rate and kg by county: what a comparison needs to say why two runs differ."""
        placing, terms, rows = self.placing, self.case.terms, self.case.herd.rows

        def by_county(by_site: np.ndarray) -> np.ndarray:
            return sum_by(placing.county, len(self.counties), by_site * placing.inside[:, None])

        is_animal = np.column_stack([rows["animal"] == animal for animal in self.animals])
        head = sum_by(rows["site"].to_numpy(), len(placing.inside), is_animal * rows[["head"]].to_numpy())
        places = by_county(self.case.places)
        # A term with no places takes the rate of where its animal is or, failing that, where any animal is.
        weight = self.case.places
        for other in (head[:, pd.Index(self.animals).get_indexer(terms["animal"])], head.sum(1)[:, None]):
            weight = np.where((by_county(weight) > 0)[placing.county], weight, other)
        total_weight = by_county(weight)
        rate = by_county(weight * self.site_rates) / np.where(total_weight > 0, total_weight, 1)
        variables = {
            "head": (("county", "animal"), by_county(head), "head inside the domain", "1"),
            "places": (("county", "term"), places, "animal places", "1"),
            "rate": (("county", "term"), rate, "emission per place over the period, before controls", "kg"),
            "kg": (("county", "term"), by_county(self.case.controlled * self.site_rates), "emission", "kg"),
        }
        names = {"key": "key", "term_animal": "animal"} | {n: n for n in ("source", "pollutant", "standing")}
        return xr.Dataset(
            {
                name: (dimensions, values, {"long_name": long_name, "units": units})
                for name, (dimensions, values, long_name, units) in variables.items()
            },
            {
                "county": labels("county", self.counties["fips"], "county FIPS code"),
                "animal": labels("animal", self.animals, "animal"),
                **{name: labels("term", terms[column], column) for name, column in names.items()},
            },
        )

    def sources(self) -> pd.DataFrame:
        """The rows of counties.csv: fips, animal, source, pollutant, kg. Sources with no places have none."""
        groups = self.case.terms.groupby(["animal", "source", "pollutant"], sort=False)
        names, group = groups.size().index.to_frame(index=False), groups.ngroup().to_numpy()
        kg, places = (sum_by(group, len(names), self.factors[name].values.T).T for name in ("kg", "places"))
        county, source = np.nonzero(places)
        table = names.astype("category").iloc[source].reset_index(drop=True)
        table.insert(0, "fips", pd.Categorical.from_codes(county, self.counties["fips"]))
        return table.assign(kg=kg[county, source])

    @cached_property
    def county_table(self) -> gpd.GeoDataFrame:
        """The layer of counties.gpkg."""
        terms, kg = self.case.terms, self.factors["kg"].values
        by_animal = {
            f"{animal}_{pollutant}_kg": kg[
                :, (terms["animal"] == animal) & (terms["pollutant"] == pollutant)
            ].sum(1)
            for animal in self.animals
            for pollutant in POLLUTANTS
        }
        for animal in self.animals:
            keep_pm_in_order(*(by_animal[f"{animal}_{size}_kg"] for size in PM_SIZES))
        columns = {
            **{f"{p}_kg": sum(by_animal[f"{animal}_{p}_kg"] for animal in self.animals) for p in POLLUTANTS},
            **by_animal,
            **{
                f"{a}_head": head for a, head in zip(self.animals, self.factors["head"].values.T, strict=True)
            },
            "share_inside": self.placing.inside[self.counties.index],
        }
        shapes = self.counties.reset_index(drop=True)
        table = pd.concat([shapes[["fips", "name", "state"]], pd.DataFrame(columns)], axis=1)
        return gpd.GeoDataFrame(table, geometry=shapes.geometry)
