import io

import numpy as np
import pytest
import pywt

import engine
from engine import InputError, Placement, match_wavelet
from engine.datasets.samples import load_sample
from engine.steps import finish
from engine.wavelets.families import polynomial_wavelets, standard_wavelets
from engine.wavelets.matching import attractor_of
from engine.wavelets.pattern import extract_pattern
from engine.wavelets.transform import cwt, entropy_steps, matched_scales

FS = 200


@pytest.fixture(scope="module")
def ecg():
    return load_sample("mitdb208").signal(duration_s=8)


def beat(t):
    return np.exp(-((t / 0.03) ** 2)) + 0.3 * np.exp(-(((t - 0.3) / 0.07) ** 2))


def train(noise=0.0):
    """Twenty beats at 0.5, 1.5, … s."""
    t = np.arange(20 * FS) / FS
    return beat(t % 1 - 0.5) + np.random.default_rng(0).normal(0, noise, len(t))


@pytest.mark.parametrize(("degree", "moments"), [(1, 1), (13, 2), (None, 4), (8, 8), (40, 8)])
def test_the_chosen_moments_vanish_in_the_saved_wavelet(ecg, degree, moments):
    match = match_wavelet(ecg, 360, degree=degree, moments=moments)
    t, psi = np.loadtxt(io.StringIO(match.wavelet.as_csv()), delimiter=",", skiprows=1).T
    assert max(abs(np.mean(t**k * psi)) for k in range(moments)) < 1e-9
    assert abs(np.mean(t**moments * psi)) > 1e-8
    assert np.mean(psi**2) == pytest.approx(1)
    assert np.polynomial.Legendre.fit(t, psi, match.degree)(t) == pytest.approx(psi, abs=1e-8)


def test_the_wavelet_is_the_constrained_least_squares_fit():
    pattern = beat(np.linspace(-0.2, 0.8, 300))
    wavelet = polynomial_wavelets(pattern, 2)(6)
    t = wavelet.t
    powers = np.vander(2 * t - 1, 7)
    limits = np.vander(t, 2).T @ powers
    system = np.block([[powers.T @ powers, limits.T], [limits, np.zeros((2, 2))]])
    wanted = np.append(powers.T @ np.interp(t, np.linspace(0, 1, 300), pattern), [0, 0])
    fit = powers @ np.linalg.solve(system, wanted)[:7]
    assert wavelet.psi == pytest.approx(fit / np.sqrt(np.mean(fit**2)), abs=1e-8)


@pytest.mark.parametrize("name", ["mexh", "morl"])
def test_the_transform_agrees_with_pywavelets(ecg, name):
    scales = np.array([4, 8, 16, 32, 50])
    theirs, _ = pywt.cwt(ecg, scales, name, precision=18)
    ours = cwt(ecg, standard_wavelets()[name], scales)
    # PyWavelets leaves its Morlet wavelet with the energy of cos(5t)·exp(−t²/2).
    size = np.sqrt(np.sqrt(np.pi) / 2) if name == "morl" else 1
    assert np.abs(ours * size - theirs).max() < 1e-3 * np.abs(theirs).max()


@pytest.mark.parametrize("name", ["haar", "db2", "sym2"])
def test_the_discrete_families_agree_with_pywavelets(ecg, name):
    """Its `cwt` takes none of these, so integrate its own table of each."""
    _, psi, t = pywt.Wavelet(name).wavefun(level=14)
    wavelet, scale = standard_wavelets()[name], 32
    integral = np.interp(np.arange(scale * wavelet.end + 1) / scale, t, np.cumsum(psi) * t[1])
    theirs = np.correlate(ecg, np.sqrt(scale) * np.diff(integral), "same")
    assert np.abs(cwt(ecg, wavelet, [scale])[0] - theirs).max() < 5e-3 * np.abs(theirs).max()


def test_meyers_wavelet_has_the_spectrum_of_pywavelets_approximation():
    _, psi, t = pywt.Wavelet("dmey").wavefun(level=6)
    ours, f = standard_wavelets()["meyr"], np.linspace(0.1, 1.6, 31)[:, None]

    def spectrum(psi, t):
        return np.abs(np.exp(2j * np.pi * f * t) @ psi) * (t[1] - t[0])

    assert spectrum(ours.psi, ours.t) == pytest.approx(spectrum(psi, t), abs=0.03)


@pytest.mark.parametrize("name", standard_wavelets())
def test_a_matched_scale_answers_to_its_frequency(name):
    wavelet = standard_wavelets()[name]
    taps = wavelet.taps(matched_scales(wavelet, 1000, np.array([5.0]))[0])
    energy, hz = np.abs(np.fft.rfft(taps, 2**17)[1:]) ** 2, np.fft.rfftfreq(2**17, 1e-3)[1:]
    assert np.exp(np.average(np.log(hz), weights=energy)) == pytest.approx(5, rel=0.06)
    assert taps @ taps == pytest.approx(1, rel=0.01)


def test_the_entropy_by_blocks_is_that_of_the_whole_transform():
    x, scales = load_sample("mitdb208").signal(), np.array([3.0, 20.0, 90.0])
    wavelet = standard_wavelets()["mexh"]
    p = cwt(x, wavelet, scales) ** 2
    p /= p.sum()
    assert finish(entropy_steps(x, wavelet, scales)) == pytest.approx(-(p * np.log(p)).sum())


def test_the_pattern_is_the_beat_under_the_noise():
    match = match_wavelet(train(0.02), FS)
    pattern = match.pattern
    true = beat(pattern.times_s - pattern.times_s[pattern.shape.argmax()])
    assert np.corrcoef(true, pattern.shape)[0, 1] > 0.98
    assert len(pattern.ensemble) in (19, 20)
    eigenvalues = np.linalg.eigvalsh(pattern.ensemble.T @ pattern.ensemble)
    assert pattern.variance_share == pytest.approx(eigenvalues[-1] / eigenvalues.sum())
    assert match.fit == pytest.approx(
        np.corrcoef(match.fitted_shape(), pattern.shape)[0, 1] ** 2, abs=0.01
    )


def test_the_scalograms_ridges_stand_on_the_beats():
    hz, coefficients = match_wavelet(train(), FS, degree=24).scalogram()
    for row in coefficients[hz >= 6]:
        assert np.abs(row[5 * FS : 6 * FS]).argmax() / FS == pytest.approx(0.5, abs=0.04)


def test_a_click_places_a_section_through_that_point():
    attractor = attractor_of(train(), FS)
    point = attractor.points[round(5.47 * FS)]
    placement = attractor.across(*point)
    assert attractor.section(placement).height(point) == pytest.approx(0, abs=1e-9)
    assert attractor.crossings(placement) / FS % 1 == pytest.approx(np.full(20, 0.47), abs=0.01)
    assert extract_pattern(attractor, placement).variance_share > 0.99


def test_scale_and_sign_do_not_matter(ecg):
    one, other = (match_wavelet(x, 360, degree=13).entropy for x in (ecg, -1000 * ecg))
    assert other == pytest.approx(one, abs=1e-6)


def test_a_gap_costs_only_its_cycles():
    x = train(0.02)
    x[5 * FS : 8 * FS] = np.nan
    match = match_wavelet(x, FS)
    assert 14 <= len(match.pattern.ensemble) <= 17
    assert np.isfinite(list(match.entropy.values())).all()


def test_the_section_cuts_one_cycle_for_each_labelled_beat(data):
    record = engine.read(data / "aftdb/learning-set/n01")
    cycles = len(match_wavelet(record.signal(), record.fs).pattern.ensemble)
    assert cycles == pytest.approx(len(record.annotations["qrs"].times_s), abs=3)


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        (np.ones(2000), {}, "flat"),
        (train()[:140], {}, "too few crossings"),
        (train(), {"placement": Placement(45, 3)}, "too few crossings"),
        (train(), {"degree": 1}, "degree must be from 2"),
        (train(), {"degree": 41}, "degree must be from 2"),
        (train(), {"moments": 9}, "moments"),
        (np.ones((2000, 2)), {}, "one channel"),
    ],
)
def test_what_cannot_be_matched_is_explained(x, options, words):
    with pytest.raises(InputError, match=words):
        match_wavelet(x, FS, **options)
