"""Compile modules with the very interpreter that will run them."""

import importlib.util
import marshal
import warnings
from pathlib import Path

_UNCHECKED_HEADER = importlib.util.MAGIC_NUMBER + (1).to_bytes(4, "little") + bytes(8)


def compile_in_place(folder: str, levels: dict[str, int]) -> None:
    """Replace each named source file by a .pyc, at the given level of optimisation."""
    warnings.simplefilter("ignore", SyntaxWarning)
    for name, level in levels.items():
        source = Path(folder, name)
        code = compile(source.read_bytes(), name, "exec", dont_inherit=True, optimize=level)
        source.with_suffix(".pyc").write_bytes(_UNCHECKED_HEADER + marshal.dumps(code))
        source.unlink()
