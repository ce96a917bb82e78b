import numpy as np
import pytest
from gnuradio.aerolink import Counts, Modcod, Scenario, Simulation
from gnuradio.aerolink.link.awgn import AwgnLink
from gnuradio.aerolink.study.intervals import binomial_interval, burst_interval, mean_interval, rate_interval
from gnuradio.aerolink.study.measurement import Stopping, _Tally
from gnuradio.aerolink.study.sweep_units import Point, Unit
from scipy import stats

WORDS = 128


def population(kind):
    """Codeword errors in many layouts."""
    random = np.random.default_rng(1)
    chance = {
        "independent": np.full(50_000, 0.02),
        "rare": np.full(50_000, 2e-4),
        "all or nothing": 1.0 * (random.random(50_000) < 0.05),
        "waterfall": stats.norm.sf(random.normal(0.9, 0.45, 50_000) / 0.17),
        "nearly all": stats.norm.sf(random.normal(-0.9, 0.45, 50_000) / 0.17),
    }[kind]
    return random.binomial(WORDS, chance)


def coverage(errors, trials, burst, layouts):
    samples = np.random.default_rng(2).choice(errors, (600, layouts))
    ends = np.array([rate_interval(sample, [trials] * layouts, burst) for sample in samples])
    truth = errors.mean() / trials
    return np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1]))


@pytest.mark.parametrize("layouts", [10, 50, 400])
@pytest.mark.parametrize("kind", ["independent", "rare", "all or nothing", "waterfall", "nearly all"])
def test_coverage(kind, layouts):
    assert coverage(population(kind), WORDS, WORDS, layouts) >= 0.93


def test_coverage_under_the_stopping_rule():
    errors, random, hits = population("waterfall"), np.random.default_rng(3), 0
    for _ in range(200):
        tally = _Tally(Point({}, Scenario(modcod="qpsk-0.5")), Stopping(frames=400), 2)
        while not tally.stopped_on:
            tally.add(Unit(Counts(codewords=WORDS, codeword_errors=int(random.choice(errors)))))
        low, high = rate_interval(
            [unit.counts.codeword_errors for unit in tally.units], [WORDS] * len(tally.units), WORDS
        )
        hits += low <= errors.mean() / WORDS <= high
    assert hits >= 0.93 * 200


def test_coverage_on_the_real_link_where_a_binomial_interval_fails():
    scenario = Scenario(
        nt=8, nr=2, interferers=2, distance_km=30, modcod="16qam-0.75", domain="frequency", data_symbols=16
    )
    counts = [Simulation(scenario.replace(seed=seed)).run(1) for seed in range(300)]
    bits, errors = counts[0].bits, np.array([each.bit_errors for each in counts])
    assert 0.03 < np.mean(errors > 0) < 0.8
    assert coverage(errors, bits, bits / 2, 30) >= 0.93
    assert coverage(np.array([each.codeword_errors for each in counts]), 8, 8, 30) >= 0.93
    naive = [
        binomial_interval(sample.sum(), 30 * bits) for sample in np.random.default_rng(2).choice(errors, (200, 30))
    ]
    assert np.mean([low <= errors.mean() / bits <= high for low, high in naive]) < 0.5


def test_coverage_for_the_code_alone():
    link = AwgnLink(Modcod("qpsk", 0.5), 256)
    runs = [link.batch(number, 1.5) for number in range(150)]
    truth = sum(runs, Counts()).summary()["ber"]
    ends = [burst_interval(c.bit_errors, c.bits, c.codewords, c.codeword_errors, c.bit_error_squares) for c in runs]
    assert np.mean([low <= truth <= high for low, high in ends]) >= 0.92
    assert np.median([high for _, high in ends]) < 4 * truth


def test_known_values():
    assert binomial_interval(5, 100) == pytest.approx(tuple(stats.binomtest(5, 100).proportion_ci()))
    assert rate_interval([0] * 100, [WORDS] * 100, WORDS) == pytest.approx((0, 0.036), abs=0.002)
    assert rate_interval([1] * 300 + [0] * 700, [1] * 1000, 1) == pytest.approx(binomial_interval(300, 1000), abs=0.001)
    assert mean_interval([1, 2, 3]) == pytest.approx((2, 2 - 2.484, 2 + 2.484), abs=0.001)
