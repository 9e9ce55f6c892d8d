import numpy as np
import pytest
from scipy import ndimage, signal

from engine import InputError, forecast, lorenz_series
from engine.datasets.noisy_lorenz import SNR_LEVELS_DB
from engine.forecasting.baselines import fit_arma
from engine.forecasting.forecast import MODELS
from engine.forecasting.lagged import LaggedSamples
from engine.forecasting.local import nearest
from engine.forecasting.segments import Segmenter, sobel_edges


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


@pytest.fixture(scope="module")
def series():
    return lorenz_series(shuffled=True, n=700)


@pytest.fixture(scope="module")
def found(series):
    return forecast(series, past=400)


@pytest.mark.parametrize("cut", [400, 401, 555])
@pytest.mark.parametrize("gaps", [False, True])
def test_changing_the_future_changes_no_forecast(series, found, cut, gaps):
    changed = series.copy()
    changed[cut:] = 100 * noise(len(series) - cut)
    if gaps:
        changed[cut::3] = np.nan
    other = forecast(changed, past=400)
    n = int((found.origins < cut).sum())
    assert n == cut - 399 and other.local == found.local
    assert other.spread[:n] == pytest.approx(found.spread[:n], abs=1e-9)
    assert np.array_equal(other.ensemble(n - 1)[1], found.ensemble(n - 1)[1])
    assert np.array_equal(other.surroundings(n - 1).edges, found.surroundings(n - 1).edges)
    for model in MODELS:
        ours, theirs = found.predictions[model], other.predictions[model]
        assert theirs[:n] == pytest.approx(ours[:n], abs=1e-9)
        assert not np.allclose(theirs[n], ours[n])


def test_errors_are_against_what_followed(series, found):
    followed = np.array([series[origin + 1 : origin + 6] for origin in found.origins])
    assert np.array_equal(found.actual, followed)
    still = np.sqrt(np.mean((followed - series[found.origins, None]) ** 2, axis=0))
    assert found.rmse["persistence"] == pytest.approx(still)


@pytest.mark.parametrize("snr_db", SNR_LEVELS_DB)
def test_local_recurrence_beats_arma_on_the_shuffled_lorenz_series(snr_db):
    found = forecast(lorenz_series(snr_db, shuffled=True, seed=11))
    assert (found.rmse["local_recurrence"][1:] < found.rmse["arma"][1:]).all()
    within = np.abs(found.predictions["local_recurrence"] - found.actual) < 2 * found.spread
    assert 0.8 < within.mean() < 0.99


def test_a_periodic_series_is_foreseen_exactly():
    found = forecast(np.tile(noise(7), 100), horizon=20)
    assert found.rmse["local_recurrence"].max() < 1e-3
    assert found.rmse["rbf"].max() < 1e-3


def test_nothing_foresees_white_noise():
    found = forecast(noise(1600), origins=500)
    for model, errors in found.rmse.items():
        assert errors == pytest.approx(np.sqrt(2) if model == "persistence" else 1, rel=0.12)


@pytest.mark.parametrize(("phi", "theta"), [([0.8], []), ([1.2, -0.9, 0.4], [0.6, 0.3, -0.2])])
def test_arma_comes_within_two_percent_of_the_true_model(phi, theta):
    polynomials, shocks = ([1, *theta], [1, *-np.array(phi)]), noise(8000)
    x = 5 + signal.lfilter(*polynomials, shocks)
    learned, tested = (LaggedSamples.cut(x, np.arange(at, at + 3800), 64, 3) for at in (100, 4000))
    errors = fit_arma(learned, len(phi), len(theta))(tested.history) - tested.future
    impulse = signal.lfilter(*polynomials, [1, 0, 0])
    best = [signal.lfilter(impulse[:k], 1, shocks)[tested.origins + k].std() for k in (1, 2, 3)]
    assert np.sqrt(np.mean(errors**2, axis=0)) == pytest.approx(best, rel=0.02)


def test_neighbours_are_the_nearest_within_the_segment():
    library = LaggedSamples.cut(noise(300), np.arange(10, 290), 8, 2)
    history = noise(8, 1)[None]
    squared = ((library.history - history)[:, -3:] ** 2) @ [6, 7, 8]
    assert list(nearest(library, history, np.array([3]), 8, 5)[0]) == list(squared.argsort()[:5])


def test_an_ensemble_is_made_of_pieces_of_the_past(series, found):
    _, strands = found.ensemble(found.eventful())
    pieces = np.lib.stride_tricks.sliding_window_view(series[:400], strands.shape[1])
    assert len(strands) == found.local.neighbours
    assert np.abs(pieces - strands[:, None]).max(axis=2).min(axis=1).max() < 1e-9


def test_the_edges_are_sobels():
    plot = noise(400).reshape(20, 20)
    theirs = np.hypot(*(ndimage.sobel(plot, axis, mode="nearest") for axis in (0, 1)))
    assert sobel_edges(plot) == pytest.approx(theirs)


def test_a_segment_starts_at_each_jump():
    x = np.sin(np.arange(900) / 8)
    x[600:700] += 3
    segmenter = Segmenter.fit(x[:500], 2, 1)
    starts = 500 + np.flatnonzero(segmenter.starts(x, np.array([899]), 400))
    assert starts == pytest.approx([600, 700], abs=1)
    assert list(segmenter.ages(x, np.array([599, 600, 609]), 32)) == [32, 1, 10]


def test_the_lorenz_series_has_its_noise_and_shuffling_keeps_its_values():
    clean, noisy = lorenz_series(300, n=3000), lorenz_series(7.37, n=3000)
    assert 20 * np.log10(clean.std() / (noisy - clean).std()) == pytest.approx(7.37, abs=0.3)
    shuffled = lorenz_series(7.37, shuffled=True, n=3000)
    assert np.array_equal(np.sort(shuffled), np.sort(noisy)) and (shuffled != noisy).mean() > 0.5


def test_units_do_not_matter(series, found):
    other = forecast(1000 * series + 800, past=400)
    for model in MODELS:
        assert other.rmse[model] == pytest.approx(1000 * found.rmse[model], rel=1e-3)


def test_the_shortest_series_gets_a_forecast():
    assert np.isfinite(list(forecast(noise(84)).rmse.values())).all()


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        (np.ones(500), {}, "flat"),
        (noise(83), {}, "too short"),
        (np.full(500, np.nan), {}, "gaps"),
        (noise(500), {"past": 499}, "too short"),
        (noise(500), {"horizon": 0}, "horizon"),
        (noise(500), {"neighbours": 1}, "neighbours"),
        (noise(500), {"dim": 50, "delay": 50}, "half of the past"),
        (np.ones((500, 2)), {}, "one series"),
    ],
)
def test_what_cannot_be_forecast_is_explained(x, options, words):
    with pytest.raises(InputError, match=words):
        forecast(x, **options)
