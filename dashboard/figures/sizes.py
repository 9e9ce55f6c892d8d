"""What a figure's file may be. Checking it loads no plotting library."""

from pathlib import Path

from engine.errors import InputError

SUFFIXES = (".svg", ".pdf", ".png")
MM_PER_INCH = 25.4
DEFAULT_DPI = 300
_WIDTHS_MM = (50, 1000)
_DPIS = (30, 2400)


def check_output(path: Path, width_mm: float | None, dpi: float) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a figure's name must end in {', '.join(SUFFIXES)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    for value, (low, high), unit in ((width_mm, _WIDTHS_MM, "mm wide"), (dpi, _DPIS, "dpi")):
        if value is not None and not low <= value <= high:
            raise InputError(f"a figure can be {low} to {high} {unit}, not {value:g}")
