"""Yang's (2009) results on 368 infarction and 80 healthy records of PTB, split by record."""

from typing import NamedTuple


class Published(NamedTuple):
    """The mean accuracy on unseen records, at each share of the records in training."""

    table: str
    share: tuple[float, ...]
    sensitivity: tuple[float, ...]
    specificity: tuple[float, ...]


_SHARES = (0.1, 0.2, 1 / 3, 0.5, 2 / 3, 0.75, 0.8, 0.9)
CURVES = {
    "lda": Published(
        "Table 7.3",
        _SHARES,
        (0.9460, 0.9619, 0.9643, 0.9722, 0.9698, 0.9677, 0.9742, 0.9775),
        (0.4999, 0.5222, 0.5321, 0.5340, 0.5485, 0.5615, 0.5444, 0.5350),
    ),
    # Its other three rows train on unequal shares of the two groups.
    "rbf": Published(
        "Table 7.4", (0.4, 0.8, 0.9), (0.9227, 0.9840, 0.9870), (0.5625, 0.7150, 0.75)
    ),
    "cart": Published(
        "Table 8.3",
        _SHARES,
        (0.9234, 0.9548, 0.9597, 0.9684, 0.9640, 0.9703, 0.9689, 0.9708),
        (0.7747, 0.7809, 0.8068, 0.8150, 0.8354, 0.8275, 0.8238, 0.8250),
    ),
}
TREE = (
    "Yang's (2009) tree says infarction if Oct0MaxN < 0.52, T_pos < 5.5, Oct2AvgN < 0.123 or "
    "Oct0VarN > 0.015. It does not define how those features are scaled, so its thresholds do not "
    "carry over to ours."
)
