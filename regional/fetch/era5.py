"""Orders of ERA5 from the Copernicus Climate Data Store."""

import calendar
from typing import Any

import requests

from regional.errors import InputError
from regional.fetch import transfer

API = "https://cds.climate.copernicus.eu/api"
VARIABLES = [
    "2m_temperature",
    "2m_dewpoint_temperature",
    "10m_u_component_of_wind",
    "10m_v_component_of_wind",
]
# North, west, south and east of the contiguous states.
AREA_DEGREES = [50, -125.5, 24, -66.5]
MONTH_BYTES = 105 * 237 * 8 * 31 * len(VARIABLES) * 4


class _MirroredSession(requests.Session):
    """cdsapi follows links in the replies, and those go to the mirror too."""

    def send(self, request: requests.PreparedRequest, **options: Any) -> requests.Response:
        request.url = transfer.mirrored(request.url or "")
        return super().send(request, **options)


def order_month(data_set: str, year: int, month: int) -> str:
    """Wait for one 3-hourly month, as the store refuses a year of NetCDF, and return its address."""
    try:
        import cdsapi
    except ImportError as error:
        raise InputError("ERA5 needs the extra 'era5': pip install 'afo-regional[era5]'.") from error
    address = transfer.mirrored(API)
    request = {
        "product_type": ["reanalysis"],
        "variable": VARIABLES,
        "year": [str(year)],
        "month": [f"{month:02}"],
        "day": [f"{day + 1:02}" for day in range(calendar.monthrange(year, month)[1])],
        "time": [f"{hour:02}:00" for hour in range(0, 24, 3)],
        "area": AREA_DEGREES,
        "data_format": "netcdf",
        "download_format": "unarchived",
    }
    # cdsapi raises plain Exceptions, for a missing key as for a refused order.
    try:
        client = cdsapi.Client(
            url=address,
            quiet=True,
            timeout=transfer.TIMEOUT_S,
            retry_max=3,
            sleep_max=10,
            session=_MirroredSession(),
        )
        return str(client.retrieve(data_set, request).location)
    except requests.ConnectionError as error:
        raise transfer.TransferError("the server could not be reached") from error
    except Exception as error:
        if "configuration file" in str(error):
            raise InputError(
                "ERA5 needs a free Copernicus account. Put its key in ~/.cdsapirc or in CDSAPI_KEY, "
                "or choose narr or gridmet, which need none."
            ) from error
        raise transfer.TransferError(f"Copernicus answered '{' '.join(str(error).split()):.400}'") from error
