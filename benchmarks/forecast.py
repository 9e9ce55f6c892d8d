"""Figures 9.6 (Lorenz) and 9.7 (shuffled Lorenz) of Yang (2009), over several seeds."""

import numpy as np

from benchmarks.harness import print_table
from engine.datasets.noisy_lorenz import SNR_LEVELS_DB, lorenz_series
from engine.forecasting.forecast import MODELS, forecast

# The defaults were chosen on seeds 0 and 1.
_SEEDS = range(2, 7)


def figure(shuffled: bool) -> None:
    rows, wins = [], []
    titles = MODELS | ({"unsegmented": "Local, without segments"} if shuffled else {})
    for snr_db in SNR_LEVELS_DB:
        runs = []
        for seed in _SEEDS:
            x = lorenz_series(snr_db, shuffled=shuffled, seed=seed)
            rmse = dict(forecast(x).rmse)
            if shuffled:
                rmse["unsegmented"] = forecast(x, segments=False).rmse["local_recurrence"]
            runs.append(rmse)
            wins += list(rmse["local_recurrence"][1:] < rmse["arma"][1:])
        for model, title in titles.items():
            steps = np.array([run[model] for run in runs]).T
            rows.append([snr_db, title, *(f"{e.mean():.2f} ± {e.std(ddof=1):.2f}" for e in steps)])
    print(f"{'Shuffled' if shuffled else 'Plain'} Lorenz: RMS error over {len(_SEEDS)} seeds\n")
    print_table(["SNR (dB)", "Model", *(f"Step {step}" for step in range(1, 6))], rows)
    target = " (target: all)" if shuffled else ""
    print(f"Lower than ARMA(3,3) at steps 2 to 5 in {sum(wins)} of {len(wins)} cases{target}\n")


if __name__ == "__main__":
    figure(shuffled=False)
    figure(shuffled=True)
