"""The datasets and attributes of an HDF5 file, as arrays by name.

h5py is compiled, so the browser uses pyfive, which has the same interface in pure Python.
"""

import faulthandler
import io
import math
import pickle
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from engine.io.damage import reading_as
from engine.record import limits

Variables = dict[str, NDArray[Any]]

_MOST_OBJECTS = 20_000
_NO_ADDRESS = 2**64 - 1


def load_variables(path: Path) -> Variables:
    with reading_as("HDF5"), path.open("rb") as raw, _opened(raw) as file:
        walk = _Walk(file)
        file.visititems(walk.visit)
    if walk.largest_stack > max(map(np.size, walk.variables.values()), default=0):
        raise InputError(
            "its largest array has three or more dimensions, as a stack of recordings does; "
            "save one of them as samples by channels"
        )
    return walk.variables


def save_variables(path: str, target: str, allowed_s: str) -> None:
    """The work of a child process, which ends itself when its time is up."""
    faulthandler.dump_traceback_later(float(allowed_s), exit=True)
    outcome: Variables | InputError
    try:
        outcome = load_variables(Path(path))
    except InputError as error:
        outcome = error
    with open(target, "wb") as file:
        pickle.dump(outcome, file, protocol=5)


def _opened(raw: BinaryIO) -> Any:
    if limits.IN_BROWSER:
        import pyfive

        # It would open a real file again by its name, and forget the header of a MAT file.
        return pyfive.File(io.BytesIO(raw.read()))
    import h5py

    return h5py.File(raw, "r")


class _Walk:
    """Gathers `variables`, named `group.dataset` and `group.dataset.attribute`.

    `visititems` follows no link to another file, and a dataset stored in one is refused.
    """

    def __init__(self, file: Any) -> None:
        self._file, self._n_objects, self._n_values, self._n_bytes = file, 0, 0, 0
        self.variables = dict(_attributes(file, ""))
        self.largest_stack = 0

    def visit(self, path: str, item: Any) -> None:
        self._n_objects += 1
        limits.require_at_most(self._n_objects, _MOST_OBJECTS, "or more groups and datasets")
        if path.lstrip("/").startswith("#"):  # MATLAB's own, and what its cell arrays point to.
            return
        key = path.strip("/").replace(".", "_").replace("/", ".")
        self.variables.update(_attributes(item, f"{key}."))
        if getattr(item, "shape", None) is None:
            return
        if sum(length > 1 for length in item.shape) > 2:
            self.largest_stack = max(self.largest_stack, math.prod(item.shape))
            return
        array = self._array(item)
        parts = {f"{key}.{field}": array[field] for field in array.dtype.names or ()} or {
            key: array
        }
        self.variables |= {name: part for name, part in parts.items() if part.dtype.kind in "iufU"}

    def _array(self, dataset: Any, depth: int = 0) -> NDArray[Any]:
        if getattr(dataset, "external", None) or getattr(dataset, "is_virtual", False):
            raise InputError("it keeps samples in other files, which are not followed")
        kind = _plain(dataset.attrs.get("MATLAB_class", "")).item()
        # pyfive would give zeros for samples that are stored elsewhere.
        absent = getattr(dataset.id, "data_offset", 0) == _NO_ADDRESS
        if absent or "MATLAB_empty" in dataset.attrs or not math.prod(dataset.shape):
            return np.array("")
        n_values = max(math.prod(dataset.shape), math.prod(dataset.chunks or ()))
        self._n_values += n_values
        self._n_bytes += n_values * getattr(dataset.dtype, "itemsize", 8)
        limits.require_at_most(self._n_values, limits.MAX_VALUES, "or more values")
        limits.require_at_most(self._n_bytes, limits.MAX_LOADED_BYTES, "bytes when unpacked")
        if kind == "cell":
            return self._cells(dataset, depth)
        array = _plain(dataset[()])
        if kind == "char":  # MATLAB's arrays lie transposed.
            rows = np.atleast_2d(array)[:100, : limits.MAX_CHANNELS].T
            return np.array(["".join(map(chr, row)) for row in rows.tolist()])
        return array

    def _cells(self, dataset: Any, depth: int) -> NDArray[Any]:
        """A cell array of texts, or what a single cell holds."""
        if depth or math.prod(dataset.shape) > limits.MAX_CHANNELS:
            return np.array("")
        items = [self._file[reference] for reference in self._references(dataset)]
        cells = [self._array(each, depth + 1) for each in items if hasattr(each, "shape")]
        if len(cells) == 1:
            return cells[0]
        return np.array([each.flat[0] if each.dtype.kind == "U" else "" for each in cells])

    def _references(self, dataset: Any) -> list[Any]:
        if not limits.IN_BROWSER:
            return list(np.ravel(dataset[()]))
        # pyfive does not find these in a MAT file, where they all point into one group.
        paths = {at: f"#refs#/{name}" for name, at in self._file["#refs#"]._links.items()}
        if hasattr(dataset.id, "data_offset"):
            self._file._fh.seek(dataset.id.data_offset)
            raw = self._file._fh.read(8 * math.prod(dataset.shape))
        else:
            raw = getattr(dataset.id, "_data", b"")
        return [paths[address] for address in np.frombuffer(raw, "<u8").tolist()]


def _attributes(item: Any, prefix: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """Numbers and texts. They describe the samples, and so must never pass for them."""
    for name in item.attrs:
        try:
            value = _plain(item.attrs[name])
        except (OSError, TypeError):  # A type that NumPy has no match for.
            continue
        if value.dtype.kind in "iufU" and not name.startswith("MATLAB_"):
            listed = value.size > 1 and value.dtype.kind != "U"
            yield prefix + name.replace(".", "_"), value.astype(object) if listed else value


def _plain(value: Any) -> NDArray[Any]:
    """An array, with bytes as text."""
    array = np.asarray(value)
    is_text = array.dtype.kind in "SO" and 0 < array.size <= limits.MAX_CHANNELS
    if is_text and all(isinstance(each, bytes | str) for each in array.flat):
        texts = [v.decode(errors="replace") if isinstance(v, bytes) else v for v in array.flat]
        return np.array([each[:100] for each in texts]).reshape(array.shape)
    return array
