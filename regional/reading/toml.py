"""Settings, scenario and farm files: TOML, checked against a pydantic model."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from charset_normalizer import from_bytes
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from census.wording import suggest
from regional.errors import InputError

MAX_BYTES = 10_000_000
HINTS = {
    "\u00a0\u202f": " It holds a non-breaking space: retype the spaces.",
    "\u2018\u2019\u201c\u201d": " It holds curly quotes: retype them straight.",
    "\\": " Write a Windows path in single quotes.",
}


class Strict(BaseModel):
    """A frozen table of keys, which refuses a misspelt key with a suggestion."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            fields = {field.alias or name: field for name, field in cls.model_fields.items()}
            for key, value in values.items():
                if key not in fields:
                    raise ValueError(f"unknown key '{key}'. {suggest(str(key), fields)}")
                if isinstance(value, bool) and "bool" not in str(fields[key].annotation):
                    raise ValueError(f"'{key}' cannot be true or false.")
        return values


Checked = TypeVar("Checked", bound=Strict)


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file in any encoding that an editor saves."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB. Give a TOML file.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        guess = from_bytes(content, cp_isolation=["utf_16", "utf_16_le", "utf_16_be", "cp1252"]).best()
        if guess is None:
            raise InputError(f"{path} is not text. Save it as TOML in UTF-8.")
        text = str(guess).lstrip("\ufeff")
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        hint = next((hint for marks, hint in HINTS.items() if set(marks) & set(text)), "")
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from error


def check(model: type[Checked], values: Mapping[str, Any], label: str) -> Checked:
    """Build `model`, or name the first wrong entry. Entries of a list count from one."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        steps = (f"entry {step + 1}" if isinstance(step, int) else step for step in problem["loc"])
        place = " ".join(step for step in steps if "[" not in step)
        if problem["type"] == "value_error":
            reason = str(problem["ctx"]["error"])
        elif problem["type"] == "missing":
            reason = "this key is missing. Add it."
        else:
            reason = f"{problem['msg'].replace('Input should', 'it must')}, not {problem['input']!r:.60}."
        raise InputError(f"{label}{', ' if place else ''}{place}: {reason}") from error
