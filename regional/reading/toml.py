"""Settings, scenario and farm files: TOML, checked against a pydantic model."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from charset_normalizer import from_bytes
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from census.wording import suggest
from regional.errors import InputError

MAX_BYTES = 10_000_000
MAX_DEPTH = 20  # of brackets, and of the parts of one key. Our files need 4
MAX_DIGITS = 100
# Strings and comments, whose content does not count, and then the marks that give a file its shape.
_TOKEN = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?|'
    r"'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|"
    r"#[^\n]*|(?P<mark>[][{}.,=\n])|"
    rf"(?P<number>\b\d\w{{{MAX_DIGITS}}})",
    re.DOTALL,
)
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
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    _check_limits(text, path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = next((hint for marks, hint in HINTS.items() if set(marks) & set(text)), "")
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from error


def _check_limits(text: str, path: Path) -> None:
    """The parser recurses into brackets, and its time and memory go with the square of a key's parts."""
    depth = dots = 0
    for token in _TOKEN.finditer(text):
        if mark := token["mark"]:
            depth += (mark in "[{") - (mark in "]}")
            dots = dots + 1 if mark == "." else 0
        if depth > MAX_DEPTH or dots >= MAX_DEPTH or token["number"]:
            line = text.count("\n", 0, token.start()) + 1
            problem = (
                f"a number has over {MAX_DIGITS} digits"
                if token["number"]
                else f"brackets are nested over {MAX_DEPTH} deep"
                if depth > MAX_DEPTH
                else f"a key has over {MAX_DEPTH} parts"
            )
            raise InputError(f"{path}, line {line}: {problem}, which is past the limit. Correct the line.")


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
