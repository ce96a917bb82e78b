"""Resampling, and the books that are kept on bursts and received samples."""

from fractions import Fraction

import numpy as np
import pytest
from gnuradio.aerolink import Scenario
from gnuradio.aerolink.radio.backlog import Backlog
from gnuradio.aerolink.radio.lateness import BurstLedger
from gnuradio.aerolink.radio.resampling import Resampler, rate_ratio


@pytest.mark.parametrize("down", [False, True])
@pytest.mark.parametrize(
    ("rate", "guard"), [(6.25e6, 42), (100e6 / 17, 48), (4.1e6, 124), (61.44e6, 42), (7_654_321, 56)]
)
def test_the_outermost_subcarriers_keep_their_level_and_time_in_pieces_of_any_size(rate, guard, down):
    scenario = Scenario(profile="radio", guard_subcarriers=guard)
    ratio = rate_ratio(scenario, rate, "a radio")

    def tones(first, count, rate):
        cycles = (0.5 - guard / 512) * np.array([1, -1, 0.1])
        return np.exp(2j * np.pi * cycles * (first + np.arange(count))[:, None] / rate).astype(np.complex64)

    resampler, rates = Resampler(scenario, ratio, 3, down=down), (1, rate / 6e6)[:: -1 if down else 1]
    resampler.restart(1_000_003)
    first, pieces = resampler.next, np.split(tones(1_000_003, 9000, rates[0]), [1, 1, 3, 700, 701, 5000])
    out = np.concatenate([resampler(piece) for piece in pieces])
    assert len(out) > 8700 * rates[1] / rates[0]
    assert np.abs(out - tones(first, len(out), rates[1]))[400:].max() < 10 ** (-60 / 20)


def test_many_reports_make_one_late_burst_and_one_report_may_make_many():
    ledger = BurstLedger()
    for number in range(8):
        ledger.add(number, number, number + 0.9)
    ledger.acknowledged(0.9)
    for time in (1.1, 1.1, 1.2, 1.3):
        ledger.found_late(time)
    for time in (1.9, 2.9, 2.9):
        ledger.acknowledged(time)
    ledger.found_late(5.5)
    assert (ledger.late, ledger.is_settled(6), ledger.is_settled(7)) == ([1, 3, 4, 5], True, False)


def test_a_backlog_stops_at_a_gap_and_counts_only_what_was_never_read():
    backlog = Backlog(30, 1)

    def add(*firsts):
        for first in firsts:
            backlog.add(first, np.arange(first, first + 10, dtype=np.complex64)[:, None])

    def read(start, count):
        time, samples = backlog.read(start, count, 0)
        return time, samples[:, 0].real.tolist()

    add(100, 110, 150)
    assert read(0, 3) == (100, [100, 101, 102])
    assert read(108, 50) == (108, list(range(108, 120)))
    assert read(120, 4) == (150, [150, 151, 152, 153])
    add(160, 170, 180, 190)
    assert (backlog.dropped, read(154, 1), read(200, 5)) == (16, (170, [170]), (200, []))


def test_a_frame_without_a_guard_band_survives_an_n210s_rate_both_ways(bench):
    scenario, ratio = Scenario(profile="radio"), Fraction(25, 24)

    def there_and_back(samples):
        faster = Resampler(scenario, ratio, 1, down=False)(samples[:, None])
        # Half a sample of the link's later, where the aliases do most harm.
        return Resampler(scenario, ratio, 1, down=True)(np.pad(faster, ((12, 0), (0, 0))))[:, 0]

    figures = bench(before=there_and_back, modcod="256qam-0.85")
    assert (figures["codeword_errors"], figures["sinr_db"] > 35) == (0, True)
