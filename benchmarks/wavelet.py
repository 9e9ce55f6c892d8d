"""The matched wavelet's entropy on the AF records, beside the six standard wavelets'."""

import numpy as np

import engine
from benchmarks.harness import data_folder, print_table
from engine.wavelets.families import TITLES

_MOST_RECORDS = 80


def main() -> None:
    paths = sorted((data_folder() / "aftdb").rglob("*.hea"))[:_MOST_RECORDS]
    if not paths:
        raise SystemExit("This needs the AF Termination Challenge Database, in aftdb.")
    matches = [
        engine.match_wavelet(record.signal(), record.require_fs())
        for record in map(engine.read, paths)
    ]
    entropy = {name: np.array([each.entropy[name] for each in matches]) for name in TITLES}
    own = entropy.pop("matched")
    rivals = {TITLES[name]: each for name, each in entropy.items()}
    rivals["The best of the six, by record"] = np.min(list(entropy.values()), axis=0)
    rivals["Matched, at degree 13"] = np.array(
        [each.entropy_by_degree[each.degrees == 13][0] for each in matches]
    )
    print(f"First channel of {len(paths)} records (Yang, 2009: about 95% more compact)\n")
    rows = [["Matched", f"{own.mean():.2f} ± {own.std():.2f}", "", ""]]
    rows += [
        [
            title,
            f"{each.mean():.2f} ± {each.std():.2f}",
            f"{(own < each).sum()} of {len(own)}",
            f"{np.median(np.exp(own - each)):.2f}",
        ]
        for title, each in rivals.items()
    ]
    print_table(["Wavelet", "Entropy (nats)", "Matched is lower in", "Median ratio of e^H"], rows)
    for title, values in (
        ("degree", [each.degree for each in matches]),
        ("share of variance", [each.pattern.variance_share for each in matches]),
    ):
        print(f"Quartiles of the {title}: {np.quantile(values, [0.25, 0.5, 0.75]).round(2)}")
    worst = max(
        abs(np.mean(each.wavelet.t**power * each.wavelet.psi))
        for each in matches
        for power in range(each.moments)
    )
    print(f"Largest moment that should vanish: {worst:.0e} (target: 1e-9)")


if __name__ == "__main__":
    main()
