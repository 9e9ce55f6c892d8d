"""What every result has: a short `repr`, a table in notebooks, and `to_frame`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from html import escape
from typing import Any, ClassVar, TypeVar

import numpy as np

_LONGEST_REPR = 400
_LONGEST_TEXT = 60
_ROWS_SHOWN = 12

Columns = dict[str, Any]


class AnalysisResult:
    """The base of the public dataclasses. A field with `repr=False` stays out of all summaries.

    The table has a row for each entry of the first array, or is one row of all the single values.
    Where that is wrong, name its columns, as in `class Changes(AnalysisResult, columns=(...))`,
    give `columns=()` for one row, or override `_table`.
    """

    _columns: ClassVar[tuple[str, ...] | None]

    def __init_subclass__(cls, columns: tuple[str, ...] | None = None) -> None:
        cls._columns = columns
        # `dataclass` would write over a `repr` that is only inherited.
        setattr(cls, "__repr__", cls.__repr__)  # noqa: B010

    def __repr__(self) -> str:
        text = ""
        for name, value in _shown(self).items():
            if len(text) > _LONGEST_REPR:
                return f"{type(self).__name__}({text}…)"
            text += f"{name}={_brief(value)}, "
        return f"{type(self).__name__}({text[:-2]})"

    def to_frame(self) -> Any:
        """The result as a pandas `DataFrame`, with columns named as its attributes are."""
        import pandas as pd

        return pd.DataFrame(self._table())

    def _table(self) -> Columns:
        if self._columns:
            return dict(_flat({name: getattr(self, name) for name in self._columns}))
        arrays = {k: v for k, v in _flat(_shown(self)) if isinstance(v, np.ndarray) and v.ndim == 1}
        if self._columns is None and arrays:
            rows = len(next(iter(arrays.values())))
            return {name: values for name, values in arrays.items() if len(values) == rows}
        return as_rows([self._row()])

    def _row(self) -> dict[str, Any]:
        """The single values."""
        return {k: v for k, v in _flat(_shown(self)) if v is None or np.isscalar(v)}

    def _repr_html_(self) -> str:
        frame = self.to_frame()
        if len(frame) == 1:
            return html_table(self, frame.T, header=False)
        return html_table(self, frame, max_rows=_ROWS_SHOWN, index=False)


R = TypeVar("R", bound=AnalysisResult)


class ResultList(list[R]):
    """A list of results, whose table has a row for each."""

    def __repr__(self) -> str:
        return f"[{len(self)} × {type(self[0]).__name__}]" if self else "[]"

    def to_frame(self) -> Any:
        """The results as a pandas `DataFrame`."""
        import pandas as pd

        return pd.DataFrame([each._row() for each in self])

    def _repr_html_(self) -> str:
        return html_table(self, self.to_frame(), max_rows=_ROWS_SHOWN, index=False)


def as_rows(rows: Iterable[Mapping[str, Any]]) -> Columns:
    """Columns from rows, with NaN where a row lacks one."""
    rows = list(rows)
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name, np.nan) for row in rows] for name in names}


def measure_named(result: Any, name: str) -> Any:
    """A `__getattr__` that finds the entries of `measures`, which are keys in the JSON."""
    try:
        return vars(result)["measures"][name]
    except KeyError:
        raise AttributeError(f"{type(result).__name__} has no attribute {name!r}") from None


def html_table(result: object, frame: Any, **options: Any) -> str:
    """Under the result's name, and above whatever it says of its own limits."""
    notes = [getattr(result, "basis", ""), getattr(result, "reason", "")]
    notes += [*getattr(result, "notices", ()), *getattr(result, "warnings", ())]
    said = "".join(f"<p>{escape(note)}</p>" for note in notes if note and isinstance(note, str))
    table = frame.to_html(max_cols=30, float_format="{:.6g}".format, border=0, **options)
    return f"<div><b>{type(result).__name__}</b>{table}{said}</div>"


def _shown(result: Any) -> dict[str, Any]:
    names = (each.name for each in fields(result) if each.repr and each.name[0] != "_")
    return {name: getattr(result, name) for name in names}


def _flat(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """A mapping's entries, and the columns of a matrix, each under a name of its own."""
    for name, value in values.items():
        if isinstance(value, Mapping):
            prefix = "" if name in ("measures", "features") else f"{name}_"
            yield from _flat({f"{prefix}{key}": each for key, each in value.items()})
        elif isinstance(value, np.ndarray) and value.ndim == 2:
            yield from ((f"{name}_{index}", each) for index, each in enumerate(value.T))
        elif name.endswith("_interval") and isinstance(value, tuple):
            yield from zip((f"{name}_low", f"{name}_high"), value, strict=True)
        else:
            yield name, value


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"<{' × '.join(map(str, value.shape))} values>"
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, Mapping):
        text = "{" + ", ".join(f"{key!r}: {_brief(each)}" for key, each in value.items()) + "}"
    elif isinstance(value, tuple | list):
        text = "(" + ", ".join(map(_brief, value[:_LONGEST_TEXT])) + ")"
    else:
        text = repr(value)
    if len(text) <= _LONGEST_TEXT:
        return text
    if is_dataclass(value):
        return f"{type(value).__name__}(…)"
    return f"{text[: _LONGEST_TEXT - 2]}…{text[-1]}"
