"""The states and territories, by FIPS code, postal code and name (Census Bureau, INCITS 38)."""

_STATES = """
01 AL Alabama; 02 AK Alaska; 04 AZ Arizona; 05 AR Arkansas; 06 CA California; 08 CO Colorado;
09 CT Connecticut; 10 DE Delaware; 11 DC District of Columbia; 12 FL Florida; 13 GA Georgia; 15 HI Hawaii;
16 ID Idaho; 17 IL Illinois; 18 IN Indiana; 19 IA Iowa; 20 KS Kansas; 21 KY Kentucky; 22 LA Louisiana;
23 ME Maine; 24 MD Maryland; 25 MA Massachusetts; 26 MI Michigan; 27 MN Minnesota; 28 MS Mississippi;
29 MO Missouri; 30 MT Montana; 31 NE Nebraska; 32 NV Nevada; 33 NH New Hampshire; 34 NJ New Jersey;
35 NM New Mexico; 36 NY New York; 37 NC North Carolina; 38 ND North Dakota; 39 OH Ohio; 40 OK Oklahoma;
41 OR Oregon; 42 PA Pennsylvania; 44 RI Rhode Island; 45 SC South Carolina; 46 SD South Dakota;
47 TN Tennessee; 48 TX Texas; 49 UT Utah; 50 VT Vermont; 51 VA Virginia; 53 WA Washington;
54 WV West Virginia; 55 WI Wisconsin; 56 WY Wyoming; 60 AS American Samoa; 66 GU Guam;
69 MP Northern Mariana Islands; 72 PR Puerto Rico; 78 VI Virgin Islands
"""
_ROWS = [entry.split(maxsplit=2) for entry in _STATES.strip().split(";")]

STATE_OF_CODE = {code: postal for code, postal, _ in _ROWS}
CODE_OF_STATE = {postal: code for code, postal, _ in _ROWS}
STATE_NAMES = {postal: name for _, postal, name in _ROWS}
TERRITORIES = frozenset({"AS", "GU", "MP", "PR", "VI"})
CONTIGUOUS = tuple(postal for postal in CODE_OF_STATE if postal not in {"AK", "HI", *TERRITORIES})

_SPELLINGS = {spelling.upper(): row[1] for row in _ROWS for spelling in row}


def state_code(text: object) -> str | None:
    """Return the postal code for a postal code, name or FIPS code in any case, or None."""
    spelling = " ".join(str(text).upper().split()).removesuffix(".0")
    return _SPELLINGS.get(spelling.zfill(2))
