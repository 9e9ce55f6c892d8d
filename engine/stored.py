"""Versioned JSON files: numbers and names only, so that opening one runs no code."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from engine.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class StoredFormat:
    """`name` and `version` are written into the file, and `noun` is what messages call it."""

    name: str
    version: int
    noun: str
    largest_bytes: int

    def dump(self, fields: Mapping[str, Any]) -> str:
        """One line a field, so that the file is small and can still be read."""
        lines = [
            f' "{key}": {json.dumps(value, default=np.ndarray.tolist, allow_nan=False)}'
            for key, value in {"format": self.name, "version": self.version, **fields}.items()
        ]
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def load(self, text: str | bytes, file: str, build: Callable[[dict[str, Any]], T]) -> T:
        """What `build` makes of the fields. Any fault becomes an `InputError` that names `file`.

        `build` is given every version from 1 up to this one, and migrates the older ones.
        """
        stored = self._parsed(
            text.encode(errors="replace") if isinstance(text, str) else text, file
        )
        version = stored.get("version")
        if type(version) is not int or version < 1:
            raise InputError(f"{file} is a damaged {self.noun}: it states no version")
        if version > self.version:
            raise InputError(
                f"{file} was saved by a newer Heartloop: it is a {self.noun} of version "
                f"{str(version)[:20]}; this Heartloop reads version {self.version}"
                + " and older"
                * (self.version > 1)
            )
        try:
            return build(stored)
        except KeyError as error:
            raise InputError(f"{file} is a damaged {self.noun}: it lacks {error}") from None
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"{file} is a damaged {self.noun}: {error}") from None

    def _parsed(self, content: bytes, file: str) -> dict[str, Any]:
        if len(content) > self.largest_bytes:
            raise InputError(f"{file} is not a {self.noun} that Heartloop saved: it is too large")
        try:
            stored = json.loads(content)
        except (ValueError, RecursionError) as error:
            if self.name.encode() in content:
                problem = f"its JSON is broken ({error})"
                raise InputError(f"{file} is a damaged {self.noun}: {problem}") from None
            stored = None
        if not isinstance(stored, dict) or stored.get("format") != self.name:
            raise InputError(f"{file} is not a {self.noun} that Heartloop saved")
        return stored
