"""Holds every kernel in the package to its plain twin. A new kernel needs a twin, and a `@cases` function here."""

import ast
import copy
import importlib
import inspect
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import aerolink
from gnuradio.aerolink.channel.overlap_save import Course
from gnuradio.aerolink.coding import ldpc
from gnuradio.aerolink.coding.code_block import pack_blocks
from gnuradio.aerolink.coding.constellation import LLR_SCALE, constellation
from gnuradio.aerolink.kernels import fourier, linear
from gnuradio.aerolink.phy.ofdm import delay_responses
from gnuradio.aerolink.settings.modcod import MODULATION_BITS
from numba.core.dispatcher import Dispatcher

PACKAGE = Path(aerolink.__file__).parent
# Reading the files first spares us the modules that need GNU Radio.
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): text
    for path in sorted(PACKAGE.rglob("*.py"))
    if "dependencies" not in path.parts and any(word in (text := path.read_text()) for word in ("numba", "@kernel"))
}
MODULES = {name: importlib.import_module(f"gnuradio.aerolink.{name}") for name in SOURCES}
COMPILED = {
    f"{home}.{name}": value
    for home, module in MODULES.items()
    for name, value in vars(module).items()
    if isinstance(value, Dispatcher) and value.__module__ == module.__name__
}
KERNELS = {name: value for name, value in COMPILED.items() if getattr(value, "twin", None)}
CASES = {}
KEY = 2**63 - 12345


def cases(*names, tolerance=2e-5, scratch=(), values=True):
    """Registers a generator of the kernels' arguments. Integers must be equal, unless `tolerance` is 1 or more."""

    def register(generate):
        CASES.update(dict.fromkeys(names, (generate, tolerance, scratch, values)))
        return generate

    return register


def assert_same(got, expected, tolerance, values=True):
    if isinstance(expected, tuple):
        for pair in zip(got, expected, strict=True):
            assert_same(*pair, tolerance, values)
    elif expected is None:
        assert got is None
    else:
        got, expected = np.asarray(got), np.asarray(expected)
        assert (got.shape, got.dtype) == (expected.shape, expected.dtype)
        if values and tolerance == 0:
            assert got.tobytes() == expected.tobytes()
        elif values:
            np.testing.assert_allclose(got, expected, rtol=tolerance * (got.dtype.kind in "fc"), atol=tolerance)


@pytest.mark.parametrize("name", KERNELS)
def test_kernel_equals_its_twin(name):
    generate, tolerance, scratch, values = CASES[name]
    kernel, all_arguments = KERNELS[name], list(generate(np.random.default_rng(1)))
    assert len(all_arguments) >= 2
    for arguments in all_arguments:
        fast, plain = copy.deepcopy(arguments), copy.deepcopy(arguments)
        assert_same(kernel(*fast), kernel.twin(*plain), tolerance, values)
        for parameter, *pair in zip(inspect.signature(kernel.twin).parameters, fast, plain, strict=True):
            if parameter not in scratch:
                assert_same(*pair, tolerance)


def test_the_layout_of_other_processors_computes_the_same(tmp_path):
    """Either compiles for any processor. These kernels use all that a layout can do."""
    script = (
        "import sys, pytest; from gnuradio.aerolink.kernels import complex_layouts as both;"
        "both.Apart, both.Paired = both.Paired, both.Apart; sys.exit(pytest.main(sys.argv[1:]))"
    )
    names = "phy.retiming._retimed", "phy.detection._whitened_mmse", "phy.conditioning._moments"
    tests = [f"{__file__}::test_kernel_equals_its_twin[{name}]" for name in names]
    apart = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script, *tests], env=apart, capture_output=True, text=True)
    assert "3 passed" in done.stdout, done.stdout


def test_every_kernel_has_a_twin_with_its_arguments_and_cases():
    assert [name for name, value in COMPILED.items() if not hasattr(value, "twin")] == []
    assert sorted(KERNELS) == sorted(CASES)
    for kernel in KERNELS.values():
        assert inspect.isfunction(kernel.twin)
        assert kernel.twin.__module__ == kernel.__module__
        assert list(inspect.signature(kernel.twin).parameters) == list(inspect.signature(kernel.py_func).parameters)


def test_the_caches_digest_sees_every_kernels_file():
    homes = {name.rpartition(".")[0] for name in COMPILED}
    assert [home for home in homes if "@kernel" not in SOURCES[home] or home.count(".") != 1] == []


def called(function):
    """What a function calls by name, or through modules and `.twin`."""
    for node in ast.walk(ast.parse(inspect.getsource(function))):
        if isinstance(node, ast.Call):
            first, *rest = ast.unparse(node.func).split(".")
            value = function.__globals__.get(first)
            for part in rest:
                value = getattr(value, part, None)
            yield value


def test_no_twin_leans_on_a_kernel():
    seen, waiting = set(), [kernel.twin for kernel in KERNELS.values()]
    while waiting:
        seen.add(function := waiting.pop())
        for value in called(function):
            assert not isinstance(value, Dispatcher), f"{function.__name__} calls {value}"
            if inspect.isfunction(value) and "aerolink" in value.__module__ and value not in seen:
                waiting.append(value)
    assert len(seen) > len(KERNELS)


def test_only_kernels_call_the_pieces():
    pieces = {name.rpartition(".")[2] for name in COMPILED.keys() - KERNELS.keys()}
    for home, text in SOURCES.items():
        plain = [node for node in ast.parse(text).body if f"{home}.{getattr(node, 'name', '')}" not in COMPILED]
        calls = [node.func for top in plain for node in ast.walk(top) if isinstance(node, ast.Call)]
        names = {ast.unparse(call).removeprefix("linear.").removeprefix("fourier.") for call in calls}
        assert not names & pieces, home
    assert {"pack", "transform"} <= pieces


def normal(rng, *shape):
    return (rng.normal(size=(*shape, 2)) / np.sqrt(2)).astype(np.float32).view(np.complex64)[..., 0].copy()


def any_bytes(rng, *shape):
    return rng.integers(0, 256, shape, dtype=np.uint8)


@cases("kernels.linear._power")
def _(rng):
    return [(normal(rng, size),) for size in (0, 1, 511, 513, 5000)]


@cases("kernels.linear.empty_grid", values=False)
def _(rng):
    return [(1, 1, 1), (3, 5, 72), (0, 2, 8)]


def test_a_grid_starts_a_cache_line():
    assert {linear.empty_grid(3, 1, size).ctypes.data % 64 for size in range(1, 20)} == {0}


@cases("kernels.linear._apply")
def _(rng):
    for symbols, rows, columns, size in ((1, 1, 1, 8), (3, 5, 9, 136), (4, 2, 4, 64), (2, 9, 5, 8)):
        grid, out = normal(rng, symbols, columns, size), normal(rng, symbols, rows, size)
        yield normal(rng, rows, columns, size), False, grid, None, False
        yield normal(rng, rows, columns, size), False, grid, out, True
        yield normal(rng, columns, rows, size), True, grid, out, False


@cases("kernels.linear._apply_in_turn", tolerance=1e-4)
def _(rng):
    for symbols, streams, between, rows, size in ((1, 1, 1, 1, 64), (5, 3, 9, 2, 192)):
        matrices = normal(rng, streams, between, size), normal(rng, rows, between, size)
        yield *matrices, normal(rng, symbols, streams, size), normal(rng, symbols, rows, size)


@cases("kernels.linear.expand_contiguous")
def _(rng):
    for *rows, count, size in ((1, 1, 1, 8), (5, 3, 9, 72), (2, 3, 4, 16)):
        yield normal(rng, *rows, count), normal(rng, count, size)


@cases("kernels.linear.project_contiguous")
def _(rng):
    return [
        (normal(rng, rows, size), normal(rng, count, size)) for rows, count, size in ((1, 1, 8), (5, 3, 72), (2, 4, 16))
    ]


@cases("phy.pilot_fit.sensitivities", tolerance=1e-3)
def _(rng):
    for symbols, count, antennas, span, size in ((1, 1, 1, 1, 64), (4, 3, 5, 7, 128)):
        used = np.arange(size) > 2
        covers = (np.exp(1j * rng.normal(size=(symbols, count, size))) * 0.7 * used).astype(np.complex64)
        fit = (
            normal(rng, count, antennas, span),
            rng.random(span),
            covers,
            delay_responses(np.arange(span), size) * used,
        )
        yield fourier.plan(size), normal(rng, symbols, antennas, size), *fit, size + 9


@cases("phy.pilot_fit.latest_start")
def _(rng):
    yield from ((rng.random((rows, 33)), 9, margin) for rows in (1, 4) for margin in (0.0, 0.3, 0.6, 0.9, 2.0))
    yield np.zeros((1, 5)), 3, 1.0


@cases("kernels.inverses.regularised_solve_contiguous", tolerance=1e-4)
def _(rng):
    for rows, columns, alpha, count, period in (
        (1, 1, 0.5, 1, 8),
        (4, 16, 0, 4, 24),
        (5, 9, 0.1, 3, 8),
        (7, 3, 2, 9, 24),
    ):
        yield normal(rng, rows, columns, 24), float(alpha), normal(rng, count, rows, period)
    yield np.zeros((2, 3, 8), np.complex64), 0.0, normal(rng, 2, 2, 8)
    # The weak row lies at the least loading, which halves its gain.
    yield np.repeat(np.diag([1, 1e-3]).astype(np.complex64)[..., None], 8, axis=2), 0.0, normal(rng, 2, 2, 8)


@cases("kernels.randomness.random_bytes")
def _(rng):
    return [(0, 0), (1, 1), (KEY, 8), (7, 1001)]


@cases("kernels.randomness.add_noise_from", tolerance=1e-4)
def _(rng):
    for count in (0, 1, 7, 8, 255, 256, 257, 700):
        yield normal(rng, count), int(rng.integers(2**63)), int(rng.integers(700)), 3.0


@cases("coding.code_block.crc24")
def _(rng):
    return [(any_bytes(rng, size),) for size in (0, 1, 7, 8, 9, 101)]


@cases("coding.code_block.pack_blocks")
def _(rng):
    return [(any_bytes(rng, count, size), any_bytes(rng, size + 3)) for count, size in ((1, 1), (3, 8), (2, 45))]


@cases("coding.code_block.unpack_block")
def _(rng):
    for size in (1, 13, 64):
        mask = any_bytes(rng, size + 3)
        bits = pack_blocks.twin(any_bytes(rng, 1, size), mask)[0]
        yield bits, mask, any_bytes(rng, size + 3)
        yield bits ^ (np.arange(bits.size) == 5), mask, any_bytes(rng, size + 3)


# Both graphs; liftings below, at and above a vector's length; filler bits; a cut core; repetition.
CODES = [ldpc.ldpc_code(k, n) for k, n in ((33, 44), (45, 400), (333, 700), (640, 1000), (1501, 1620), (1000, 3100))]


@cases("coding.ldpc.encode")
def _(rng):
    return [(code, any_bytes(rng, 3, code.k + 5) & 1) for code in [*CODES, ldpc.ldpc_code(8448, 25000)]]


@cases("coding.ldpc.recover")
def _(rng):
    for code in CODES:
        for kind, known in ((np.int8, 100), (np.int16, 960), (np.float64, 90.0)):
            columns = np.ones((code.info_columns + len(code.row_start) - 1, code.z + 3), kind)
            yield code, rng.integers(-128, 128, code.n).astype(kind), columns, kind(known)


def noisy_words(rng, codes, margins_db):
    """LLRs of BPSK at each margin over Shannon's limit, with a CRC and without, and of silence."""
    for code in codes:
        mask = any_bytes(rng, code.k // 8)
        sent = ldpc.encode.twin(code, pack_blocks.twin(any_bytes(rng, len(margins_db), code.k // 8 - 3), mask))
        snr = (4 ** (code.k / code.n) - 1) * 10 ** (np.array(margins_db)[:, None] / 10)
        llr = LLR_SCALE * 2 * (snr * (1 - 2.0 * sent) + np.sqrt(snr) * rng.normal(size=sent.shape))
        llr = np.vstack([llr, np.zeros(code.n)])
        yield code, llr, mask, np.zeros((len(llr), code.k // 8), np.uint8)
        yield code, llr, None, np.zeros((len(llr), code.k), np.uint8)


@cases("coding.ldpc_decoder.decode_fast")
def _(rng):
    """The twin rounds as the kernel does, so even the words that fail are equal."""
    for code, llr, mask, blocks in noisy_words(rng, CODES, [-1, 1, 1.5, 2, 3, 4, 15]):
        yield code, np.rint(llr[:, None]).astype(np.int16), mask, blocks
    # The same words, with their symbols in turn and one to spare.
    for each in (2, 3, 4):
        code, llr, mask, blocks = next(noisy_words(rng, [ldpc.ldpc_code(100, 240)], np.arange(2 * each - 1)))
        mixed = np.rint(llr).astype(np.int16).reshape(2, each, 4, -1).transpose(0, 2, 3, 1).reshape(2, 4, -1)
        yield code, np.pad(mixed, ((0, 0), (0, 0), (0, 1))), mask, blocks


@cases("coding.ldpc_exact.decode_exact")
def _(rng):
    return noisy_words(rng, CODES[:3], [-3, 2, 4, 15])


@cases("coding.codec._encode")
def _(rng):
    for k, blocks, bits, symbols in ((100, 1, 1, 256), (403, 3, 4, 500), (900, 2, 10, 257)):
        code = ldpc.ldpc_code(k, symbols // blocks * bits)
        yield code, any_bytes(rng, 5 * blocks, k // 8 - 3), any_bytes(rng, k // 8), blocks, bits, symbols


@cases("coding.constellation.wrong_bits")
def _(rng):
    for words, bits, symbols in ((1, 1, 1), (3, 5, 77), (2, 10, 256)):
        yield rng.integers(-2, 3, (words, bits, symbols), np.int16), rng.integers(0, 2**bits, (words, symbols), "u2")


@cases("coding.constellation.look_up", tolerance=0)
def _(rng):
    for points, count in ((2, 0), (8, 13), (1024, 300)):
        yield normal(rng, points), rng.integers(0, 2000, count, np.uint16), normal(rng, count + 2)


@cases("coding.constellation._demap", tolerance=0.2 * LLR_SCALE)
def _(rng):
    for name, bits in MODULATION_BITS.items():
        for count in (5, 48, 301):
            symbols, noise = normal(rng, 2, count), (rng.uniform(0.2, 2, (2, count)) / 2**bits).astype(np.float32)
            symbols[1, :3], noise[1, 3:5] = (np.nan, np.inf, 1e10), (-1, np.nan)
            shape = constellation(name)
            yield symbols, noise, shape.levels, shape.positions, np.ones((2, bits, count), np.int16)


@cases("coding.constellation.quantise")
def _(rng):
    for kind in (np.float32, np.float64):
        for ends in ([], [0, np.inf, -np.inf, 1e30], [np.nan, 1]):
            llr = np.r_[20 * rng.normal(size=77), ends].astype(kind)
            yield llr, np.ones(llr.size, np.int16)


@cases("coding.scoring._word_errors")
def _(rng):
    for words, size in ((1, 1), (12, 5), (40, 67)):
        sent = any_bytes(rng, words, size)
        yield sent, sent ^ any_bytes(rng, words, size) * (rng.random(sent.shape) < 1 / size), rng.random(words) < 0.5


def scored(rng):
    points = constellation("16qam").points
    for count, streams, carriers, span in ((50, 1, 50, 1), (1000, 3, 37, 4), (70, 4, 48, 16), (9, 2, 16, 1)):
        labels = rng.integers(0, 16, count, np.uint16)
        symbols = np.complex64(0.9 + 0.2j) * points[labels] + normal(rng, count) / 5
        yield symbols, labels, points, streams, carriers, span
        yield np.where(np.arange(count) == 3, np.complex64(np.nan), symbols), labels, points, streams, carriers, span


cases("coding.scoring._cell_sums")(scored)


@cases("coding.scoring._mean_rate")
def _(rng):
    sums = [KERNELS["coding.scoring._cell_sums"].twin(*each) for each in scored(rng)]
    return [(each, width) for each in sums for width in (5, each.shape[3])]


@cases("coding.decisions.soft_decisions", tolerance=1e-4)
def _(rng):
    for name in MODULATION_BITS:
        yield normal(rng, 200), np.geomspace(1e-3, 10, 200, dtype=np.float32), constellation(name).levels


@cases("phy.antenna_power._even", tolerance=1e-3)
def _(rng):
    for streams, rows, antennas, size, alpha in ((1, 1, 5, 16, 0.0), (2, 6, 16, 40, 0.3), (3, 3, 3, 24, 0.1)):
        beams = normal(rng, streams, antennas, 1) + normal(rng, streams, antennas, size) / 3
        yield beams, normal(rng, rows, antennas, size), alpha, np.arange(16) * size // 16
    yield np.ones((2, 4, 16), np.complex64), normal(rng, 2, 4, 16), 0.1, np.arange(16)


@cases("phy.antenna_power.antenna_powers")
def _(rng):
    return [(normal(rng, *shape),) for shape in ((1, 1, 8), (3, 5, 77))]


@cases("phy.detection.scalar_weights", tolerance=1e-4)
def _(rng):
    for streams, antennas, level in ((1, 1, 1), (3, 4, 1), (2, 2, 0)):
        covariance = np.diag(rng.random(antennas)).astype(complex)
        yield level * (1 + normal(rng, streams, antennas, 24)), covariance, np.arange(3, 20)


@cases("phy.estimation.mmse_estimate")
def _(rng):
    for rows, antennas, size, rho in ((2, 1, 8, 0.5), (1, 6, 24, 0.0), (3, 7, 8, 0.9), (2, 2, 16, 0.3)):
        means = normal(rng, rows, antennas), normal(rng, rows, antennas)
        yield normal(rng, rows, antennas, size), *means, rho, 0.3, 0.4, 0.2


RUNS = [np.array([[0, 16]]), np.array([[1, 4], [5, 6], [9, 15]])]


@cases("phy.framing._gather")
def _(rng):
    for runs in RUNS:
        for rows in (1, 3):
            variances = rng.random((rows, 2, 16), np.float32)
            yield (
                normal(rng, 3, 5, 16),
                normal(rng, 2, 5, 16),
                variances,
                runs,
                normal(rng, 99),
                rng.random(99, np.float32),
            )


@cases("phy.framing._into_words", tolerance=0)
def _(rng):
    for values, used in ((normal(rng, 1, 1, 5), 5), (rng.random((4, 3, 7), np.float32), 24)):
        yield values, rng.permutation(used), np.zeros((values.shape[1], used), values.dtype)


@cases("phy.framing._scatter", tolerance=0)
def _(rng):
    for runs in RUNS:
        for streams, spare in ((1, 0), (2, 5), (3, 37)):
            labels = rng.integers(0, 8, 4 * streams * np.diff(runs).sum() - spare, np.uint16)
            pilots = normal(rng, 2, streams, 16)
            yield labels, normal(rng, 8), normal(rng, spare), pilots, runs, 3, 7, normal(rng, 9, 3, 16)


@cases("phy.measurement.measure_gains")
def _(rng):
    for symbols, streams, antennas in ((1, 1, 1), (3, 2, 5), (4, 4, 4)):
        yield normal(rng, symbols, antennas, 24), normal(rng, symbols, streams, 24), np.arange(2, 21)


OFDM_SHAPES = [(1, 1, 64, 0), (5, 3, 128, 13), (2, 9, 64, 64), (3, 2, 8192, 13), (19, 1, 256, 8), (2, 2, 512, 32)]


@cases("phy.ofdm._modulate", tolerance=2e-6)
def _(rng):
    for *rows, size, prefix in OFDM_SHAPES:
        yield fourier.plan(size), normal(rng, *rows, size), normal(rng, *rows, prefix + size)


@cases("phy.precoded._packed", tolerance=0)
def _(rng):
    return [(normal(rng, *shape),) for shape in ((1, 1, 8), (3, 5, 64))]


@cases("phy.precoded._precode_and_modulate")
def _(rng):
    for symbols, streams, size, prefix in OFDM_SHAPES:
        packed, grid = normal(rng, streams * 5 * size), normal(rng, symbols, streams, size)
        yield fourier.plan(size), packed, grid, normal(rng, symbols, 5, prefix + size)


@cases("phy.pilots.despread_contiguous")
def _(rng):
    for symbols, antennas, count, size in ((1, 1, 1, 8), (4, 5, 3, 72)):
        covers = np.exp(1j * rng.normal(size=(symbols, count, size))) * 0.7 * (np.arange(size) > 0)
        yield normal(rng, symbols, antennas, size), covers.astype(np.complex64)


@cases("phy.measurement._left_over", tolerance=1e-4)
def _(rng):
    for symbols, times, streams, antennas, size in ((1, 1, 1, 1, 8), (4, 1, 2, 3, 64), (3, 3, 4, 5, 24)):
        pilots = normal(rng, symbols, antennas, size), normal(rng, symbols, streams, size)
        yield *pilots, normal(rng, times, streams, antennas, size), np.arange(1, size, 2)


@cases("phy.measurement._over_median", tolerance=1e-12)
def _(rng):
    """They try the kernels' median on odd and even counts, and on ties."""
    yield from ((rng.random(count),) for count in (1, 2, 3, 4, 63, 504))
    yield from ((rng.integers(0, 2, count).astype(float),) for count in (5, 8, 100))


@cases("phy.detection.combined", tolerance=1e-4)
def _(rng):
    for symbols, antennas, level in ((1, 1, 1), (3, 4, 3), (2, 2, 0.1)):
        yield normal(rng, symbols, antennas, 64) * np.float32(level), normal(rng, antennas, 64), np.arange(2, 60)


@cases("phy.ofdm._demodulate", tolerance=2e-6)
def _(rng):
    for *rows, size, prefix in OFDM_SHAPES:
        yield fourier.plan(size), normal(rng, *rows, prefix + size), normal(rng, *rows, size)


@cases("phy.pilots.fill_qpsk")
def _(rng):
    return [(normal(rng, count), KEY, first) for count, first in ((0, 0), (32, 0), (160, 96))]


@cases("phy.synchronisation._copy_finite", tolerance=0)
def _(rng):
    for count, antennas in ((4, 1), (37, 3)):
        source = normal(rng, count, antennas)
        source[:3, 0] = complex(np.nan, 1), complex(2, -np.inf), 1e13
        yield source, normal(rng, count + 2, antennas)


@cases("phy.search._repeats", tolerance=1e-9)
def _(rng):
    for antennas, half, prefix, count in ((1, 32, 4, 1), (3, 64, 13, 301)):
        yield 1 + normal(rng, count + 2 * half + prefix, antennas), half, prefix, count


@cases("phy.window._cut", tolerance=1e-4)
def _(rng):
    for symbols, antennas, size, prefix in OFDM_SHAPES[:3]:
        starts = np.arange(symbols) * (prefix + size) + rng.integers(0, prefix + 1, symbols)
        samples = normal(rng, symbols * (prefix + size), antennas) + np.arange(antennas, dtype=np.float32)
        yield fourier.plan(size), samples, starts, -0.0123, 0.5


@cases("phy.window._unsteadiness", tolerance=1e-4)
def _(rng):
    for lags, symbols, antennas, tones in ((2, 1, 1, 8), (8, 4, 3, 16), (6, 9, 2, 8)):
        shapes = (lags, symbols, antennas), (lags, tones), (symbols, antennas, tones), (symbols, tones)
        yield tuple(normal(rng, *shape) for shape in shapes)


@cases("phy.streams.streamed", tolerance=0)
def _(rng):
    for antennas, steps in ((1, [0]), (3, [20, 0, -1, 1]), (2, [-9, -7, 0])):
        yield normal(rng, len(steps), antennas, 7), np.array(steps)


@cases("phy.search._sequence_profile")
def _(rng):
    for antennas, size, shifts in ((1, 64, [0]), (3, 256, [-4, -2, 0, 2, 4])):
        tone = 2 + 3 * delay_responses(5, size)[:, None]
        yield fourier.plan(size), normal(rng, size, antennas) + tone, -0.3, normal(rng, size), np.array(shifts)


@cases("phy.conditioning._carrier_bin")
def _(rng):
    for size, antennas in ((128, 1), (512, 3), (4096, 2)):
        for bins in ([], [0], [77], [3, size - 1]):
            waves = np.exp(2j * np.pi * np.outer(np.arange(size), bins) / size) @ (1.0 + np.arange(len(bins)))
            yield fourier.plan(size), normal(rng, size, antennas) + waves.astype(np.complex64)[:, None]


@cases("phy.conditioning._moments")
def _(rng):
    return [(1 + normal(rng, *shape),) for shape in ((1, 1), (7, 2), (1031, 3), (512, 8))]


@cases("phy.delays._delay_profile")
def _(rng):
    for rows, size in ((1, 64), (5, 512)):
        yield fourier.plan(size), normal(rng, rows, size), np.arange(3, size, 2)


@cases("phy.delays._strongest")
def _(rng):
    for rows, size, delay in ((1, 64, 0.0), (5, 512, -3.3), (2, 128, 7.5)):
        values = normal(rng, rows, 1) * delay_responses(delay, size) + normal(rng, rows, size) / 9
        yield values, np.mean(np.abs(np.fft.ifft(values)) ** 2, axis=0), 8
    yield np.zeros((1, 64), np.complex64), np.zeros(64), 2


@cases("phy.delays._farthest")
def _(rng):
    return [(rng.exponential(size=128), over, most) for over in (1.0, 4.0, 99.0) for most in (0, 5, 34)]


@cases("phy.smoothing._matched", tolerance=1e-4)
def _(rng):
    for rows, size, lags, delay in ((1, 64, 1, 0.0), (3, 128, 9, -2.4)):
        loose = normal(rng, lags, lags).astype(complex)
        yield fourier.plan(size), normal(rng, rows, size), delay, loose @ loose.conj().T / size / lags


@cases("phy.smoothing._responses")
def _(rng):
    return [(fourier.plan(size), normal(rng, *shape), -1.3) for size, shape in ((64, (1, 1)), (256, (3, 41)))]


@cases("phy.smoothing._likely_taps")
def _(rng):
    for rows, reach, noise in ((1, 0, 1.0), (3, 4, 0.1), (16, 19, 1e-6)):
        basis = delay_responses(np.arange(-reach, reach + 1), 128)[:, 5:120].astype(complex)
        values = normal(rng, rows, 1) * basis[reach] + normal(rng, rows, 115) * noise**0.5
        yield values @ basis.conj().T, basis @ basis.conj().T, noise, 115


@cases("phy.detection._whitened_mmse", tolerance=1e-3)
def _(rng):
    for streams, antennas in ((1, 1), (2, 5), (4, 4)):
        yield normal(rng, streams, antennas, 24) * (np.arange(24) != 3), normal(rng, antennas, antennas)


@cases("kernels.linear._row_powers")
def _(rng):
    return [(normal(rng, *shape),) for shape in ((1, 1), (3, 700))]


@cases("channel.elements.toward", tolerance=1e-12)
def _(rng):
    return [(*rng.normal(size=2).tolist(), rng.normal(size=(3, times))) for times in (1, 9)]


@cases("channel.elements._facing", tolerance=1e-9)
def _(rng):
    for times in (1, 9):
        yield (
            KERNELS["channel.elements.toward"].twin(0.3, 0.2, rng.normal(size=(3, times))),
            *rng.normal(size=3).tolist(),
        )


@cases("phy.tone_fit._spectra")
def _(rng):
    return [(fourier.plan(size), normal(rng, *shape)) for size, shape in ((64, (1, 1, 2)), (256, (37, 3, 7)))]


@cases("phy.drift._trusted")
def _(rng):
    for symbols, antennas, tones in ((2, 1, [3, 1]), (37, 3, [60, 5, 9, 20, 33])):
        grid = normal(rng, symbols + 2, antennas, 64)
        grid[..., 9] *= 7
        yield grid, np.array(tones), normal(rng, symbols, len(tones))


def wandering_tones(rng):
    """Tones with their true phase, drift and places: under a still channel, phase noise, and a fading channel."""
    for symbols, antennas, tones, wander, fading in ((2, 1, 2, 0, 0), (37, 3, 7, 0.3, 0), (90, 2, 8, 0, 0.1)):
        places, times = rng.uniform(-0.5, 0.5, tones), np.arange(1, symbols + 1)
        phase = 0.2 * times + np.cumsum(wander * rng.normal(size=symbols))
        channel = normal(rng, antennas, tones) + fading * np.cumsum(normal(rng, symbols, antennas, tones), axis=0)
        turned = channel * np.exp(1j * (phase[:, None] + 0.03 * np.outer(times, places)))[:, None]
        yield (turned + normal(rng, *turned.shape) / 20).astype(np.complex64), phase, 0.03, places


@cases("phy.tone_fit.steadiness", tolerance=1e-9)
def _(rng):
    return wandering_tones(rng)


@cases("phy.tone_fit.against_their_mean", tolerance=1e-9)
def _(rng):
    return [(tones, places, 0.19, drift + 0.002) for tones, _, drift, places in wandering_tones(rng)]


@cases("phy.tone_fit._best_sum")
def _(rng):
    for tones, bins, reach in ((2, 16, 0), (7, 64, 15), (8, 256, 9)):
        yield rng.random((tones, bins), np.float32), rng.uniform(-0.5, 0.5, tones), reach
    yield np.zeros((2, 16), np.float32), np.array([-0.25, 0.25]), 2


@cases("phy.drift._turn_back")
def _(rng):
    for symbols, antennas, size, _ in OFDM_SHAPES:
        grid, out = normal(rng, 2, symbols, antennas, size)
        yield grid, rng.normal(size=symbols), 20 * rng.normal(size=symbols), out


@cases("phy.tone_fit._smoothed_phase", tolerance=1e-9)
def _(rng):
    for count in (1, 2, 3, 40, 301):
        for wander in (0, 0.02, 0.2):
            yield (np.exp(1j * np.cumsum(wander * rng.normal(size=count))) + normal(rng, count) / 4,)


@cases("radio.shaping._limit")
def _(rng):
    for count in (0, 1, 1023, 1025, 3000):
        yield (normal(rng, count) * (rng.random(count) < 0.9)).view(np.float32), np.float32(0.8)


@cases("radio.polyphase.polyphase", tolerance=1e-4)
def _(rng):
    for channels, phases, first, step, unit, count in (
        (1, 1, 0, 2, 1, 0),
        (2, 25, 7, 24, 25, 90),
        (3, 8, 5, 51, 49, 60),
    ):
        line, taps = rng.random((channels, 2, 140), np.float32), rng.random((phases + 1, 32), np.float32)
        yield line, taps, first, step, unit, count


@cases("channel.overlap_save.convolve_pieces", tolerance=1e-4, scratch=["matrices"])
def _(rng):
    for outputs, inputs, length, first, past, size in (
        (1, 1, 9, 0, 0, 64),
        (3, 5, 544, 300, 7, 64),
        (2, 3, 131, 2, 40, 256),
    ):
        delays = np.unique([0, past // 3, past])
        for edges, piece, lead in ((1, 3 * (size - past), 0), (4, length, 0), (9, -(-length // 2), 3)):
            taps = normal(rng, edges, outputs, inputs, len(delays))
            samples, out = normal(rng, 3, inputs, length), normal(rng, 3, outputs, length)
            course = Course(
                first, past, np.linspace(0, edges - 1, edges) * 0.9, piece, lead, 0, -(-(lead + 3 * length) // piece)
            )
            matrices = normal(rng, size // 8, min(edges, 2) * outputs * inputs + 1, 8)
            yield fourier.plan(size), delay_responses(delays, size), taps, course, matrices, samples, out


@cases("phy.retiming._add_moved")
def _(rng):
    for symbols, given, length in ((1, 1, 5), (3, 2, 77), (2, 4, 64)):
        for delay in (0, 1, -1, length, -length - 3, 2 * length - 1, 9 * length, -9 * length):
            yield normal(rng, symbols, 3, length), normal(rng, given, 3, length), delay, 0.0123, 1e5 + 0.3


@cases("phy.pilot_grid._windows", tolerance=1e-4)
def _(rng):
    for symbols, antennas, size, prefix in OFDM_SHAPES:
        for shift, stretch in ((-prefix - 3, 0.0), (-1, 1e-4), (5, -1e-4)):
            samples, starts = normal(rng, symbols, antennas, prefix + size), (prefix + size) * np.arange(symbols)
            yield fourier.plan(size), samples, starts + prefix + shift, rng.normal(size=symbols), 0.013, stretch


@cases("phy.retiming._retimed")
def _(rng):
    for symbols, antennas, size, prefix in OFDM_SHAPES:
        for stretch in (0.0, 1e-4):
            yield fourier.plan(size), normal(rng, symbols, antennas, prefix + size), rng.normal(size=symbols), stretch


@cases("channel.scatter.rician_taps", tolerance=1e-4)
def _(rng):
    for links, antennas, first, rho, count in ((1, 1, 0, 0.0, 1), (3, 7, 2, 0.6, 5)):
        yield KEY, first, rho, rng.random(links, np.float32), normal(rng, links, 3, antennas), count


@cases("channel.other_links.by_slot")
def _(rng):
    return [(normal(rng, links, 2, 3, 5), slots) for links, slots in ((1, 1), (5, 2), (2, 4))]


@cases("channel.other_links.noisy_responses", tolerance=1e-4)
def _(rng):
    return [(normal(rng, rows, 3, taps), normal(rng, taps, 24), KEY, 0.3) for rows, taps in ((1, 1), (3, 5))]


@cases("channel.other_links.through_beams", tolerance=1e-4)
def _(rng):
    for streams, nr, nt, size in ((1, 1, 1, 64), (3, 4, 7, 192), (2, 3, 8, 64)):
        yield normal(rng, nr, nt, 3), normal(rng, 3, size), normal(rng, streams, nt, size)


@cases("channel.other_links.add_qpsk", tolerance=1e-4)
def _(rng):
    for symbols, streams, links, nr in ((1, 1, 1, 1), (5, 3, 2, 4), (2, 2, 4, 3)):
        yield normal(rng, links * streams, nr, 64), KEY - np.arange(links), normal(rng, symbols, nr, 64)
