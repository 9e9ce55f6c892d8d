"""The T vector's octant over the PTB records, and the features of s0010_re.

Run `python -m benchmarks.octants` with HEARTLOOP_DATA set.
"""

from collections.abc import Iterator

import numpy as np

import engine
from benchmarks.harness import data_folder, print_table
from engine.vcg.reference import about

GROUPS = {"Healthy control": "healthy", "Myocardial infarction": "infarction"}
SOURCES = ("frank", "kors", "inverse-dower")
# Yang's (2009) own figures for its example record.
S0010_RE = {"t_pos": 5, "rr_avg": 732, "rr_std": 9, "qt_avg": 430}


def ptb_records() -> Iterator[engine.Record]:
    return map(engine.read, sorted((data_folder() / "ptbdb").rglob("*.hea")))


def main() -> None:
    found: dict[tuple[str, str], list[dict[str, float]]] = {}
    example = None
    for record in ptb_records():
        if record.name == "s0010_re":
            example = engine.vcg_features(record).features
        for diagnosis, group in GROUPS.items():
            if any(diagnosis in line for line in record.comments):
                for source in SOURCES:
                    features = engine.vcg_features(record, source=source).features
                    found.setdefault((group, source), []).append(features)
    rows = []
    for (group, source), table in sorted(found.items()):
        count = sum(each["t_pos"] == 6 for each in table)
        target = "at least 85%" if (group, source) == ("healthy", "frank") else ""
        rows.append(
            [group, source, f"{count} of {len(table)}", f"{count / len(table):.0%}", target]
        )
    print_table(["Group", "Source", "T in octant 6", "Share", "Target"], rows)
    if example is not None:
        rows = [[name, f"{example[name]:.4g}", paper] for name, paper in S0010_RE.items()]
        print_table(["s0010_re", "Ours", "Yang (2009)"], rows)
    healthy, rows = found.get(("healthy", "frank"), []), []
    for name in healthy[0] if healthy else ():
        if (paper := about(name).healthy) is not None:
            values = np.array([each[name] for each in healthy])
            ours = f"{np.nanmean(values):.4g} ± {np.nanstd(values, ddof=1):.3g}"
            rows.append([name, ours, f"{paper[0]:.4g} ± {paper[1]:.3g}"])
    print_table(["Healthy records", "Ours", "Yang (2009), whole database"], rows)


if __name__ == "__main__":
    main()
