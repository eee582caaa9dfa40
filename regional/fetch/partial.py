"""The start of a file from one address, and what tells whether the server's file is still the same."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime
from pathlib import Path

Headers = Mapping[str, str]


@dataclass(frozen=True)
class Partial:
    """Beside `path` lies a note of the file's version and size. Without one, it is not continued."""

    path: Path

    @classmethod
    def of(cls, target: Path, address: str) -> "Partial":
        return cls(
            target.with_name(f".{target.name}.{hashlib.sha256(address.encode()).hexdigest()[:12]}.part")
        )

    @property
    def held(self) -> int:
        """The bytes that need not be fetched again. The last always is, so that a range is never empty."""
        note = self._read_note()
        return max(self.path.stat().st_size - 1, 0) if note and self.path.is_file() else 0

    def range_headers(self) -> dict[str, str]:
        return {"Range": f"bytes={self.held}-", "If-Range": self._read_note()["value"]} if self.held else {}

    def begin(self, headers: Headers, size: int | None) -> None:
        """Start afresh, with the headers of a reply that holds the whole file."""
        self.drop()
        self.path.touch()
        if header := _validator(headers):
            self._note.write_text(json.dumps({"header": header, "value": headers[header], "size": size}))

    def size_if_continued(self, headers: Headers) -> int | None:
        """Return the whole file's size if a 206 reply carries on from what is held. Some ignore If-Range."""
        note = self._read_note()
        stated = re.fullmatch(r"bytes (\d{1,18})-\d+/(\d{1,18})", headers.get("Content-Range", "").strip())
        if not (note and stated) or _is_encoded(headers):
            return None
        start, size = map(int, stated.groups())
        same = headers.get(note["header"], note["value"]) == note["value"] and note["size"] in (None, size)
        return size if same and start == self.held else None

    def drop(self) -> None:
        self._note.unlink(missing_ok=True)
        self.path.unlink(missing_ok=True)

    @property
    def _note(self) -> Path:
        return self.path.with_suffix(".note.part")

    def _read_note(self) -> dict:
        try:
            note = json.loads(self._note.read_bytes())
            return {key: note[key] for key in ("header", "value", "size")}
        except (OSError, ValueError, KeyError, TypeError):
            return {}


def http_time(text: str) -> float | None:
    """Return the seconds since 1970 of an HTTP date, which is always UTC."""
    try:
        moment = parsedate_to_datetime(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        return None


def _validator(headers: Headers) -> str | None:
    """Name the header that changes whenever a byte of the file does (RFC 9110, 8.8)."""
    if _is_encoded(headers):
        return None
    if headers.get("ETag", "").startswith('"'):
        return "ETag"
    changed, now = (http_time(headers.get(name, "")) for name in ("Last-Modified", "Date"))
    # A file that was written in this very second can change again without a new date.
    return "Last-Modified" if changed is not None and (now is None or changed < now) else None


def _is_encoded(headers: Headers) -> bool:
    """A range counts the bytes as they are sent, and we store them unpacked."""
    return headers.get("Content-Encoding", "identity").lower() != "identity"
