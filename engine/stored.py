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
        """What `build` makes of the fields. Any fault becomes an `InputError` that names `file`."""
        try:
            stored = json.loads(text) if len(text) <= self.largest_bytes else None
        except (ValueError, RecursionError):
            stored = None
        if not isinstance(stored, dict) or stored.get("format") != self.name:
            raise InputError(f"{file} is not a {self.noun} that Heartloop saved")
        if stored.get("version") != self.version:
            raise InputError(
                f"{file} is a {self.noun} of version {str(stored.get('version'))[:20]}; "
                f"this Heartloop reads version {self.version}"
            )
        try:
            return build(stored)
        except KeyError as error:
            raise InputError(f"{file} is a damaged {self.noun}: it lacks {error}") from None
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"{file} is a damaged {self.noun}: {error}") from None
