"""The filters as the command line and Python spell them, for options and for copied code."""

from dataclasses import asdict

from engine.signal.filters import Filters

FILTER_FLAGS = {
    "mains_hz": ("--notch", "remove mains hum and its harmonics"),
    "low_hz": ("--high-pass", "keep what is above this frequency"),
    "high_hz": ("--low-pass", "keep what is below this frequency"),
}


def filter_flags(filters: Filters) -> list[str]:
    """The words that ask the command line for `filters`."""
    words = ["--remove-baseline"] * filters.baseline
    for name, (flag, _) in FILTER_FLAGS.items():
        if (hz := getattr(filters, name)) is not None:
            words += [flag, str(hz).removesuffix(".0")]
    return words


def filter_call(filters: Filters | None) -> str:
    """What follows a record in Python to apply `filters`."""
    chosen = asdict(filters or Filters())
    keywords = ", ".join(f"{name}={value!r}" for name, value in chosen.items() if value)
    return f".filtered(heartloop.Filters({keywords}))" if keywords else ""
