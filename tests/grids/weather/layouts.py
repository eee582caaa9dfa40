"""One invented weather, written as each provider lays out its files.

Every writer takes a folder and a `Truth`, and returns the paths that it wrote. The layouts follow the
providers' documentation and real headers; the values are made up.
"""

import zipfile
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

LATITUDE, LONGITUDE = {"units": "degrees_north"}, {"units": "degrees_east"}
PRESSURE_PA = 97_000.0


@dataclass(frozen=True)
class Truth:
    """Weather in four zones that meet at 44 N, 92.2 W, far from the counties of `tests.regional.small`.

    Each zone is uniform, so every grid sees the same. The daily cycle averages to nothing at any step.
    """

    start: str = "2021-06-28"
    days: int = 6
    bounds: tuple = (-98, 40, -86, 50)

    def times(self, step_hours):
        return pd.date_range(self.start, periods=self.days * 24 // step_hours, freq=f"{step_hours}h")

    def axes(self, degrees=0.5):
        west, south, east, north = self.bounds
        return np.arange(west, east + 1e-6, degrees), np.arange(south, north + 1e-6, degrees)

    def daily(self, days, longitude, latitude):
        """Return mean temperature (C), humidity (%) and wind (m/s), each (days, *points)."""
        day = days.day_of_year.to_numpy().reshape(-1, *[1] * np.ndim(longitude))
        east, north = (np.asarray(longitude) + 180) % 360 - 180 > -92.2, np.asarray(latitude) > 44
        # In tenths of a kelvin, which gridMET can store exactly.
        temperature = np.round(12 - 13 * np.cos(day / 58) + 3 * np.sin(day), 1) + 0.05 + 3 * east - 5 * north
        humidity = np.round(62 + 10 * np.sin(day / 2), 1) - 7 * east + 4 * north
        wind = np.round(4 + 1.5 * np.cos(day / 3), 1) + 1.0 * east + 0.5 * north
        return temperature, humidity, wind

    def fields(self, times, longitude, latitude, *, cycle=True):
        """Return every quantity that a provider may store, each (times, *points), in SI units."""
        hour = (times.hour + times.minute / 60).to_numpy().reshape(-1, *[1] * np.ndim(longitude))
        daytime = np.sin(2 * np.pi * (hour - 15) / 24) * cycle
        celsius, humidity, wind = self.daily(times, longitude, latitude)
        celsius, humidity, wind = celsius + 5 * daytime, humidity - 15 * daytime, wind + daytime
        vapour_pa = humidity / 100 * 610.94 * np.exp(17.625 * celsius / (243.04 + celsius))
        logarithm = np.log(vapour_pa / 610.94)
        heading = 2 * np.pi * hour / 24 + 0.6
        return {
            "kelvin": celsius + 273.15,
            "humidity": humidity,
            "dew": 243.04 * logarithm / (17.625 - logarithm) + 273.15,
            "specific": 0.622 * vapour_pa / (PRESSURE_PA - 0.378 * vapour_pa),
            "mixing": 0.622 * vapour_pa / (PRESSURE_PA - vapour_pa),
            "pressure": np.full_like(celsius, PRESSURE_PA),
            "speed": wind,
            "u": wind * np.cos(heading),
            "v": wind * np.sin(heading),
        }

    def lattice(self, projection, spacing_m, origin=(0, 0)):
        """Return x, y, longitude and latitude of the cells of a projection that cover the bounds."""
        project = pyproj.Proj(projection)
        corners = project(*np.meshgrid(*self.axes()))
        x, y = (
            first
            + spacing_m * np.arange((ends.min() - first) // spacing_m, (ends.max() - first) // spacing_m + 2)
            for ends, first in zip(corners, origin, strict=True)
        )
        return x, y, *project(*np.meshgrid(x, y), inverse=True)


def _variables(fields, dimensions, names, **attributes):
    return {
        name: (dimensions, fields[key].astype("f4"), {"units": units, **attributes})
        for name, (key, units) in names.items()
    }


def on_degrees(truth, names, *, step_hours=1, axes=None, dimensions=("time", "lat", "lon"), minutes=0):
    """Return a dataset of `names`, {variable: (key of Truth.fields, units)}."""
    longitude, latitude = axes or truth.axes()
    times = truth.times(step_hours) + pd.Timedelta(minutes=minutes)
    fields = truth.fields(times, *np.meshgrid(longitude, latitude), cycle=step_hours < 24)
    time, y, x = dimensions
    coordinates = {time: times, y: (y, latitude, LATITUDE), x: (x, longitude, LONGITUDE)}
    return xr.Dataset(_variables(fields, dimensions, names), coordinates)


def write(dataset, path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    dataset.to_netcdf(path, **options)
    return path


def era5_dataset(truth, step_hours=1):
    names = {"t2m": ("kelvin", "K"), "d2m": ("dew", "K")}
    speed = "m s**-1"
    names |= {"u10": ("u", speed), "v10": ("v", speed)} if step_hours < 24 else {"si10": ("speed", speed)}
    longitude, latitude = truth.axes()
    dimensions = ("valid_time", "latitude", "longitude")
    dataset = on_degrees(
        truth, names, step_hours=step_hours, axes=(longitude, latitude[::-1]), dimensions=dimensions
    )
    dataset.valid_time.encoding["units"] = "seconds since 1970-01-01"
    return dataset.assign_coords(number=0, expver=("valid_time", ["0001"] * dataset.valid_time.size))


def era5(folder, truth):
    dataset = era5_dataset(truth)
    packing = {"zlib": True, "complevel": 1, "chunksizes": tuple(map(min, (50, 8, 9), dataset.t2m.shape))}
    return [write(dataset, folder / "era5.nc", encoding=dict.fromkeys(dataset, packing))]


def era5_daily(folder, truth):
    return [write(era5_dataset(truth, 24), folder / "era5_daily.nc")]


def era5_old(folder, truth):
    """16-bit, packed anew in each file, on 0..360; the last has final and preliminary data along `expver`."""
    dataset = era5_dataset(truth).drop_vars(["number", "expver"]).rename(valid_time="time")
    dataset = dataset.assign_coords(
        longitude=("longitude", (dataset.longitude.values % 360).astype("f4"), LONGITUDE)
    )
    half = dataset.time.size // 2 + 5
    first, last = dataset.isel(time=slice(half)), dataset.isel(time=slice(half, None))
    final = last.time < last.time[10]
    last = xr.concat([last.where(final), last.where(~final)], pd.Index([1, 5], name="expver", dtype="i4"))
    paths = []
    for number, part in enumerate([first, last.transpose("time", "expver", ...)]):
        encoding = {
            "time": {"units": "hours since 1900-01-01 00:00:00.0", "calendar": "gregorian", "dtype": "i4"}
        }
        for name, values in part.items():
            low, high = float(values.min()), float(values.max())
            values.attrs = dataset[name].attrs
            packing = {"scale_factor": (high - low) / 65_000, "add_offset": (high + low) / 2}
            encoding[name] = {"dtype": "i2", "_FillValue": -32767, **packing}
        paths.append(write(part, folder / f"old_{number}.nc", encoding=encoding, format="NETCDF3_64BIT"))
    return paths


def era5_zip(folder, truth):
    """A zip named .nc, as the Copernicus store sends for a mixed request."""
    dataset = era5_dataset(truth)
    members = {
        "data_stream-oper_stepType-instant.nc": dataset,
        "data_stream-oper_stepType-accum.nc": xr.Dataset({"tp": (dataset.t2m * 0).assign_attrs(units="m")}),
    }
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / "download.nc", "w") as archive:
        for name, member in members.items():
            archive.write(write(member, folder / name), name)
            (folder / name).unlink()
    return [folder / "download.nc"]


def era5_zarr(folder, truth):
    dataset = era5_dataset(truth).drop_vars("expver")
    encoding = {name: {"chunks": (40, 10, 10)} for name in dataset}
    dataset.to_zarr(folder / "era5.zarr", encoding=encoding, consolidated=False)
    return [folder / "era5.zarr"]


def era5_grib(folder, truth, *, forecast=False):
    """GRIB 1 every three hours. With `forecast`, as steps from midnight, the way ERA5-Land comes."""
    import eccodes

    dataset = era5_dataset(truth, 3)
    longitude, latitude = dataset.longitude.values, dataset.latitude.values
    grid = {"Ni": longitude.size, "Nj": latitude.size, "bitsPerValue": 16}
    for axis, letter, values in (("longitude", "i", longitude), ("latitude", "j", latitude)):
        grid |= {f"{axis}OfFirstGridPointInDegrees": values[0], f"{axis}OfLastGridPointInDegrees": values[-1]}
        grid[f"{letter}DirectionIncrementInDegrees"] = abs(values[1] - values[0])
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "era5.grib").open("wb") as file:
        for step, time in enumerate(dataset.indexes["valid_time"]):
            clock = {"step": time.hour, "dataTime": 0} if forecast else {"dataTime": 100 * time.hour}
            for name, code in {"t2m": 167, "d2m": 168, "u10": 165, "v10": 166}.items():
                message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
                for key, value in {
                    **grid,
                    "paramId": code,
                    "dataDate": int(f"{time:%Y%m%d}"),
                    **clock,
                }.items():
                    eccodes.codes_set(message, key, value)
                eccodes.codes_set_values(message, dataset[name].values[step].ravel().astype(float))
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)
    return [folder / "era5.grib"]


def era5_land_grib(folder, truth):
    return era5_grib(folder, truth, forecast=True)


def narr(folder, truth):
    """air.2m.YYYY.nc and its three siblings, 3-hourly, on the part of NARR's grid that covers the bounds."""
    mapping = {
        "grid_mapping_name": "lambert_conformal_conic",
        "standard_parallel": [50.0, 50.0],
        "longitude_of_central_meridian": -107.0,
        "latitude_of_projection_origin": 50.0,
        "false_easting": 5632642.22547,
        "false_northing": 4612545.65137,
    }
    projection = "+proj=lcc +lat_1=50 +lat_0=50 +lon_0=-107 +x_0=5632642.22547 +y_0=4612545.65137 +R=6371200"
    x, y, longitude, latitude = truth.lattice(projection, 32_463)
    coordinates = {
        "x": ("x", x.astype("f4"), {"standard_name": "projection_x_coordinate", "units": "m"}),
        "y": ("y", y.astype("f4"), {"standard_name": "projection_y_coordinate", "units": "m"}),
        "lon": (("y", "x"), longitude.astype("f4"), LONGITUDE),
        "lat": (("y", "x"), latitude.astype("f4"), LATITUDE),
    }
    names = {
        "air.2m": ("kelvin", "K"),
        "rhum.2m": ("humidity", "%"),
        "uwnd.10m": ("u", "m/s"),
        "vwnd.10m": ("v", "m/s"),
    }
    every, paths = truth.times(3), []
    for year in every.year.unique():
        times = every[every.year == year]
        fields = truth.fields(times, longitude, latitude)
        for stem, source in names.items():
            name, level = stem.split(".")
            stated = {
                "level_desc": f"{level[:-1]} m",
                "grid_mapping": "Lambert_Conformal",
                "dataset": "NARR 3-hourly",
            }
            variables = _variables(fields, ("time", "y", "x"), {name: source}, **stated)
            variables["Lambert_Conformal"] = ((), np.int32(0), mapping)
            dataset = xr.Dataset(variables, coordinates | {"time": times}, {"title": "8x Daily NARR"})
            encoding = {
                name: {
                    "zlib": True,
                    "complevel": 1,
                    "chunksizes": (1, *latitude.shape),
                    "_FillValue": 9.96921e36,
                },
                "time": {"units": "hours since 1800-1-1 00:00:0.0", "dtype": "f8"},
            }
            paths.append(write(dataset, folder / f"{stem}.{year}.nc", encoding=encoding))
    return paths


def ncep(folder, truth):
    """Global, on Gaussian latitudes from north to south, every six hours, with a level of one."""
    latitude = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(94)[0]))[::-1].astype("f4")
    axes = (np.arange(192, dtype="f4") * 1.875, latitude)
    names = {"air": ("kelvin", "degK"), "shum": ("specific", "kg/kg"), "pres": ("pressure", "Pascals")}
    dataset = on_degrees(truth, names | {"uwnd": ("u", "m/s"), "vwnd": ("v", "m/s")}, step_hours=6, axes=axes)
    paths = []
    for name, level in {"air": 2, "shum": 2, "pres": None, "uwnd": 10, "vwnd": 10}.items():
        part = dataset[[name]].assign_attrs(title="4x Daily NCEP/DOE Reanalysis 2")
        if level:
            part = part.expand_dims(level=[np.float32(level)], axis=1)
            part.level.attrs["units"] = "m"
        stem = f"{name}.{level}m" if level else f"{name}.sfc"
        encoding = {"time": {"units": "hours since 1800-1-1 00:00:00", "dtype": "f8"}}
        paths.append(write(part, folder / f"{stem}.gauss.{truth.start[:4]}.nc", encoding=encoding))
    return paths


def gridmet(folder, truth):
    """Yearly files of packed daily extremes, where maximum and minimum share a variable name."""
    longitude, latitude = truth.axes(0.125)
    names = {
        "air_temperature": ("kelvin", "K"),
        "relative_humidity": ("humidity", "Percent"),
        "wind_speed": ("speed", "m/s"),
    }
    dataset = on_degrees(
        truth, names, step_hours=24, axes=(longitude, latitude[::-1]), dimensions=("day", "lat", "lon")
    )
    paths = []
    for short, name, shift, offset in [
        ("tmmx", "air_temperature", 6, 220.0),
        ("tmmn", "air_temperature", -6, 210.0),
        ("rmax", "relative_humidity", 20, 0.0),
        ("rmin", "relative_humidity", -20, 0.0),
        ("vs", "wind_speed", 0, 0.0),
    ]:
        packing = {
            "scale_factor": 0.1,
            "add_offset": offset,
            "missing_value": np.int16(32767),
            "_Unsigned": "true",
        }
        stored = ((dataset[name] + shift - offset) * 10).round().astype("u2")
        stored.attrs = dataset[name].attrs | {"long_name": short, "standard_name": short} | packing
        chunks = tuple(map(min, (61, 98, 231), stored.shape))
        encoding = {
            name: {"zlib": True, "chunksizes": chunks},
            "day": {"units": "days since 1900-01-01 00:00:00"},
        }
        paths.append(write(stored.to_dataset(), folder / f"{short}_{truth.start[:4]}.nc", encoding=encoding))
    return paths


def merra2(folder, truth):
    """A file a day, stamped at half past, with wind at two heights."""
    names = {"T2M": ("kelvin", "K"), "QV2M": ("specific", "kg kg-1"), "PS": ("pressure", "Pa")}
    names |= {"U10M": ("u", "m s-1"), "V10M": ("v", "m s-1")}
    dataset = on_degrees(truth, names, minutes=30, axes=(truth.axes(0.625)[0], truth.axes(0.5)[1]))
    for axis in "UV":
        dataset[f"{axis}2M"] = (dataset[f"{axis}10M"] * 0.7).assign_attrs(units="m s-1")
    paths = []
    for day in truth.times(24):
        encoding = {"time": {"units": f"minutes since {day:%Y-%m-%d} 00:30:00"}}
        encoding |= {name: {"_FillValue": 1e15} for name in dataset}
        path = folder / f"MERRA2_400.tavg1_2d_slv_Nx.{day:%Y%m%d}.nc4"
        paths.append(write(dataset.sel(time=f"{day:%Y-%m-%d}"), path, encoding=encoding))
    return paths


_LAMBERT = "+proj=lcc +lat_1=33 +lat_2=45 +lat_0=40 +lon_0=-97 +R=6370000"


def wrf(folder, truth):
    """Hourly, with the one instant past the last day that a run ends on."""
    x, y, longitude, latitude = truth.lattice(_LAMBERT, 36_000, (18_000, 18_000))
    times = pd.date_range(truth.start, periods=truth.days * 24 + 1, freq="h")
    dimensions = ("Time", "south_north", "west_east")
    fields = truth.fields(times, longitude, latitude)
    fields["lon"], fields["lat"] = (
        np.broadcast_to(axis, fields["u"].shape) for axis in (longitude, latitude)
    )
    names = {"T2": ("kelvin", "K"), "Q2": ("mixing", "kg kg-1"), "PSFC": ("pressure", "Pa")}
    names |= {"U10": ("u", "m s-1"), "V10": ("v", "m s-1")}
    names |= {"XLONG": ("lon", "degree_east"), "XLAT": ("lat", "degree_north")}
    variables = _variables(fields, dimensions, names)
    variables["Times"] = ("Time", np.array(times.strftime("%Y-%m-%d_%H:%M:%S"), "S19"))
    centre = pyproj.Proj(_LAMBERT)(x.mean(), y.mean(), inverse=True)
    header = {
        "TRUELAT1": 33,
        "TRUELAT2": 45,
        "STAND_LON": -97,
        "MOAD_CEN_LAT": 40,
        "DX": 36_000,
        "DY": 36_000,
    }
    header |= {"CEN_LON": centre[0], "CEN_LAT": centre[1]}
    dataset = xr.Dataset(
        variables, attrs={key: np.float32(value) for key, value in header.items()} | {"MAP_PROJ": 1}
    )
    options = {"encoding": {"Times": {"char_dim_name": "DateStrLen"}}, "unlimited_dims": ["Time"]}
    return [write(dataset, folder / f"wrfout_d01_{truth.start}_00_00_00", format="NETCDF3_64BIT", **options)]


def wrf_without_degrees(folder, truth):
    """As ncks -v leaves it."""
    [path] = wrf(folder, truth)
    return [write(xr.load_dataset(path).drop_vars(["XLAT", "XLONG"]), path)]


def forecasts(dataset, first_step=0):
    """Fold hours into days by steps, as cfgrib does. Steps that the hours do not reach are NaN."""
    starts = dataset.indexes["valid_time"].shift(-first_step, "h").floor("D").unique()
    steps = pd.to_timedelta(np.arange(24) + first_step, "h")
    valid = xr.DataArray(starts.values[:, None] + steps.values, dims=("time", "step"))
    folded = dataset.drop_vars("expver").reindex(valid_time=valid.values.ravel()).sel(valid_time=valid)
    return folded.assign_coords(
        time=("time", starts, {"standard_name": "forecast_reference_time"}), step=steps
    )


def era5_land_by_cfgrib(folder, truth):
    """A day's first hour is the last step of the day before."""
    return [write(forecasts(era5_dataset(truth), first_step=1), folder / "land.nc")]


def mcip(folder, truth):
    """METCRO2D: a file a day with 25 hours, so that each midnight comes twice."""
    x, y, longitude, latitude = truth.lattice(_LAMBERT, 36_000, (18_000, 18_000))
    header = {"GDTYP": 2, "P_ALP": 33.0, "P_BET": 45.0, "P_GAM": -97.0, "XCENT": -97.0, "YCENT": 40.0}
    header |= {"XORIG": x[0] - 18_000, "YORIG": y[0] - 18_000, "XCELL": 36_000.0, "YCELL": 36_000.0}
    header |= {"NCOLS": x.size, "NROWS": y.size}
    names = {
        "TEMP2": ("kelvin", "K"),
        "Q2": ("mixing", "KG/KG"),
        "PRSFC": ("pressure", "Pa"),
        "WSPD10": ("speed", "M/S"),
    }
    names = {name: (key, units.ljust(16)) for name, (key, units) in names.items()}
    paths = []
    for day in truth.times(24):
        times = pd.date_range(day, periods=25, freq="h")
        variables = _variables(
            truth.fields(times, longitude[None], latitude[None]), ("TSTEP", "LAY", "ROW", "COL"), names
        )
        flags = np.column_stack([times.year * 1000 + times.day_of_year, times.hour * 10_000]).astype("i4")
        variables["TFLAG"] = (("TSTEP", "VAR", "DATE-TIME"), flags[:, None].repeat(len(names), axis=1))
        path = folder / f"METCRO2D_{day:%y%m%d}"
        paths.append(
            write(
                xr.Dataset(variables, attrs=header), path, format="NETCDF3_CLASSIC", unlimited_dims=["TSTEP"]
            )
        )
    return paths


def cmip(folder, truth):
    """Daily, a file a variable, stamped at noon in the noleap calendar."""
    longitude, latitude = truth.axes(1.0)
    names = {"tas": ("kelvin", "K"), "hurs": ("humidity", "%"), "sfcWind": ("speed", "m s-1")}
    dataset = on_degrees(truth, names, step_hours=24, axes=(longitude % 360, latitude), minutes=720)
    dataset = dataset.convert_calendar("noleap")
    paths = []
    for name in names:
        part = dataset[[name]].assign_coords(height=((), 10.0 if name == "sfcWind" else 2.0, {"units": "m"}))
        part[name].attrs["cell_methods"] = "area: time: mean"
        encoding = {"time": {"units": "days since 1850-01-01", "dtype": "f8"}}
        paths.append(write(part, folder / f"{name}_day_MODEL_ssp245_r1i1p1f1_gn.nc", encoding=encoding))
    return paths


def cf_other_units(folder, truth):
    """Known only by standard names: Fahrenheit, a fraction and knots, with time last and backwards."""
    dataset = on_degrees(
        truth, {"a": ("kelvin", ""), "b": ("humidity", ""), "c": ("speed", "")}, step_hours=6
    )
    dataset["a"] = (dataset.a * 1.8 - 459.67).assign_attrs(standard_name="air_temperature", units="degF")
    dataset["b"] = (dataset.b / 100).assign_attrs(standard_name="relative_humidity", units="1")
    dataset["c"] = (dataset.c / 0.514444).assign_attrs(
        standard_name="wind_speed", units="knots", long_name="10 m wind"
    )
    backwards = dataset.isel(time=slice(None, None, -1), lon=slice(None, None, -1))
    return [write(backwards.transpose("lon", "lat", "time"), folder / "other.nc")]


def curvilinear(folder, truth):
    """A tilted lattice that has longitude and latitude for each cell, and no projection."""
    _, _, longitude, latitude = truth.lattice("+proj=lcc +lat_1=45 +lat_0=45 +lon_0=-125 +R=6370000", 30_000)
    times = truth.times(6)
    names = {"tas": ("kelvin", "K"), "hurs": ("humidity", "%"), "sfcWind": ("speed", "m s-1")}
    variables = _variables(truth.fields(times, longitude, latitude), ("time", "j", "i"), names)
    coordinates = {
        "time": times,
        "lon": (("j", "i"), longitude % 360, LONGITUDE),
        "lat": (("j", "i"), latitude, LATITUDE),
    }
    return [write(xr.Dataset(variables, coordinates), folder / "curved.nc")]


# Each writer, and the source that its files are known as.
LAYOUTS = {
    **dict.fromkeys([era5, era5_daily, era5_old, era5_zip, era5_zarr, era5_grib, era5_land_grib], "ERA5"),
    narr: "NARR",
    ncep: "NCEP",
    gridmet: "gridMET",
    merra2: "MERRA-2",
    wrf: "WRF",
    wrf_without_degrees: "WRF",
    era5_land_by_cfgrib: "ERA5",
    mcip: "MCIP",
    cmip: "CMIP",
    cf_other_units: "CF",
    curvilinear: "CMIP",
}
