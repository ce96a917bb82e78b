"""The paper's pass in the sky: the loss budget from Shannon's rate down, and how the result holds up.

    ./run python benchmarks/sky.py [budget] [variants]

All volumes are estimates in Gbit at 64x4, and none is decoded: `aerolink flight` does that. Each takes some minutes.
"""

import sys

import numpy as np
from gnuradio import aerolink
from gnuradio.aerolink.acm.lookup import ladder_for
from gnuradio.aerolink.acm.thresholds import effective_sinr_db
from gnuradio.aerolink.channel import budget as link_budget
from gnuradio.aerolink.channel.sky import SkyFading
from gnuradio.aerolink.flight.straight import paper_pass
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.parts.workers import workers_map
from gnuradio.aerolink.phy.frame import Frame
from gnuradio.aerolink.planning.following import followed
from gnuradio.aerolink.planning.margins import receiver_loss_db
from gnuradio.aerolink.planning.prediction import Predictor

SKY = aerolink.Scenario(profile="sky", nt=64)
AIRFRAMES = ("compact", "wingtips")
LAYOUTS = 600
PASS_S = (740 - 5.56) * 3600 / (2 * 920)
# Constellation symbols in a second on one stream, with the prefix as the only overhead.
SYMBOLS_S = 6e6 * 512 / 544
STEPS = (
    "Shannon's rate alone in the sky: water-filling on the line of sight, 64 W in all",
    "four neighbours that do the same",
    "our beams: from pilots, half a frame old, no antenna above 1 W",
    "a linear MMSE receiver",
    "its own channel estimate, and real codes in the best mode for each stream",
    "preamble, header, pilots, tones, feedback, turn-around and CRC",
    "the closed loop: its delay, its trials and its repeats",
)


def water_filled(sight: np.ndarray, noise: float) -> np.ndarray:
    """The beams [Nt, streams] that reach the capacity of a channel [Nr, Nt], at a mean of Pt an antenna."""
    _, values, rows = np.linalg.svd(sight, full_matrices=False)
    floors = noise / (values**2 + 1e-12)
    levels = (sight.shape[1] + np.cumsum(floors)) / np.arange(1, len(floors) + 1)
    count = int(np.sum(levels > floors))
    return rows[:count].conj().T * np.sqrt(levels[count - 1] - floors[:count])


def shannon_bits(channel: np.ndarray, covariance: np.ndarray) -> float:
    """For a channel [N, Nr, streams] under a covariance [Nr, Nr]."""
    gram = channel.conj().swapaxes(1, 2) @ np.linalg.inv(covariance) @ channel
    return float(np.linalg.slogdet(np.eye(gram.shape[1]) + gram)[1].mean() / np.log(2))


def steps_at(scenario: aerolink.Scenario) -> list[float]:
    """Each step's bits a second in one layout."""
    form, distance_km, ranks = format_of(scenario), scenario.distance_km, range(1, scenario.nr + 1)
    fading, frame = SkyFading(scenario, form), Frame(scenario.learning_frames, distance_km)
    noise = np.eye(scenario.nr) / link_budget.snr(scenario, distance_km)

    def beams(transmitter: int) -> np.ndarray:
        middle_s = np.array([(frame.number + 0.5) * form.seconds])
        return water_filled(fading.sight(transmitter, 0, distance_km).direct(middle_s).channel[0], noise[0, 0])

    paths = fading.wanted(fading.data_taps_at(0, frame, 0, [0.5]), frame, [0.5])
    own = (paths.turned(paths.taps, [0.5])[0] @ paths.delay_responses(512)[:, 8::16]).transpose(2, 0, 1) @ beams(0)
    heard = np.hstack(
        [
            np.hstack(fading.interfering_taps_at(index, frame, [0.5])[0].transpose(2, 0, 1) @ beams(index))
            for index in range(1, fading.links)
        ]
    )
    predictor = Predictor(scenario)
    ours = predictor.paths(distance_km, ranks)
    others = np.hstack(list(ours[0].interference))
    covariance = noise + others @ others.conj().T / ours[0].wanted.shape[2]
    sinrs_db, ladder = [predictor.equalised_db(each) for each in ours], ladder_for(form)

    def best(sinr_db: np.ndarray) -> list[aerolink.Modcod]:
        steady = {name: effective_sinr_db(name, sinr_db) for name in {modcod.modulation for modcod in ladder}}
        working = [modcod for modcod, each in ladder.items() if steady[modcod.modulation] > each.required_db(0.1)]
        return sorted(working, key=lambda modcod: modcod.bits_per_symbol)[-1:]

    modes = [[modcod for stream in each - receiver_loss_db(scenario) for modcod in best(stream)] for each in sinrs_db]
    bits = [
        shannon_bits(own, noise),
        shannon_bits(own, noise + heard @ heard.conj().T),
        max(shannon_bits(each.wanted.T, covariance) for each in ours),
        max(np.log2(1 + 10 ** (each / 10)).mean(axis=1).sum() for each in sinrs_db),
        max(sum(modcod.bits_per_symbol for modcod in each) for each in modes),
    ]
    framed = max(sum(form.goodput_bps(modcod, 1) for modcod in each) for each in modes)
    counts = followed(scenario, aerolink.AcmTable(()), 168).counts
    return [*(SYMBOLS_S * each for each in bits), framed, counts.good_bits / counts.air_seconds]


def budget() -> None:
    """Each step keeps those before it, in the same layouts."""
    distances_km = 5.56 + (np.arange(LAYOUTS) + 0.5) * (740 - 5.56) / LAYOUTS
    columns = []
    with workers_map() as mapped:
        for airframe in AIRFRAMES:
            jobs = (
                (SKY.replace(airframe=airframe, distance_km=km, seed=seed),) for seed, km in enumerate(distances_km)
            )
            columns.append(np.mean(list(mapped(steps_at, jobs)), axis=0) * PASS_S / 1e9)
    print("| Step | `compact` | `wingtips` |\n|---|---|---|")
    for name, volumes in zip(STEPS, np.transpose(columns), strict=True):
        print(f"| {name} | {volumes[0]:.1f} | {volumes[1]:.1f} |")


def variants() -> None:
    """As `flight --fast`."""
    route = aerolink.Route(*paper_pass(5.56, 740, 920, (11, 11)))
    print("| Change | `compact` | `wingtips` |\n|---|---|---|")
    for changes in (
        {"interferers": 0},
        {"neighbour_partners": "drawn"},
        {"nt": 32},
        {"harq": 1},
    ):
        flights = (
            aerolink.fly(SKY.replace(airframe=name, **changes), route, points=64, fast=True) for name in AIRFRAMES
        )
        volumes = (f"{flight.summaries['adaptive']['delivered_gbit']:.1f}" for flight in flights)
        print(f"| {changes} | {' | '.join(volumes)} |", flush=True)


if __name__ == "__main__":
    for section in (budget, variants):
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
