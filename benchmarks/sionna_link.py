"""The peer for speed.py: a 32x4 RZF link in Sionna, with a known channel and no interferers. Run it in Sionna's venv.

It uses the same code (8192, 6988), 16-QAM and 8 taps, at about the same SINR, with Sionna's default decoder. It tries
eager and compiled execution and reports the faster.
"""

import json
import sys
import time

import sionna
import torch
from sionna.phy import channel, mapping, mimo, ofdm, utils
from sionna.phy.fec import ldpc

SYMBOLS, NT, NR, N, PREFIX, TAPS, K, NOISE = 16, 32, 4, 512, 32, 8, 6988, 10**-1.4
encoder = ldpc.LDPC5GEncoder(K, 8192, num_bits_per_symbol=4)
decoder = ldpc.LDPC5GDecoder(encoder)
mapper, demapper = mapping.Mapper("qam", 4), mapping.Demapper("app", "qam", 4)
modulator, demodulator = ofdm.OFDMModulator(PREFIX), ofdm.OFDMDemodulator(N, 0, PREFIX)
convolve = channel.ApplyTimeChannel(SYMBOLS * (N + PREFIX), TAPS)


def frame(in_time: bool) -> torch.Tensor:
    """Sends one frame and gives its bit errors."""
    bits = torch.randint(0, 2, (SYMBOLS, K)).float()
    x = mapper(encoder(bits)).reshape(SYMBOLS, N, NR, 1)
    taps = utils.complex_normal([NR, NT, TAPS]) / (6 * TAPS) ** 0.5
    taps[..., 0] += utils.complex_normal([NR, NT]) * (5 / 6) ** 0.5
    h = torch.fft.fftshift(torch.fft.fft(taps, N), -1).permute(2, 0, 1)
    v = mimo.rzf_precoding_matrix(h, alpha=0.01)
    sent, gain = v @ x, torch.diagonal(h @ v, dim1=-2, dim2=-1)
    noise = NOISE * gain.abs().square().mean()
    if in_time:
        samples = modulator(sent[..., 0].permute(2, 0, 1))[None, None]
        steady = taps[None, None, :, None, :, None].expand(-1, -1, -1, -1, -1, samples.shape[-1] + TAPS - 1, -1)
        y = demodulator(convolve(samples, steady, noise))[0, 0].permute(1, 2, 0)
    else:
        y = (h @ sent)[..., 0] + utils.complex_normal([SYMBOLS, N, NR]) * noise.sqrt()
    variance = (noise / gain.abs().square()).expand(SYMBOLS, -1, -1)
    return (decoder(demapper((y / gain).reshape(SYMBOLS, -1), variance.reshape(SYMBOLS, -1))) != bits).sum()


if __name__ == "__main__":
    speeds = {}
    for name, run in (("eager", frame), ("compiled", torch.compile(frame))):
        with torch.no_grad():
            errors = [int(run(sys.argv[1] == "time")) for _ in range(2)]
            start = time.perf_counter()
            errors += [int(run(sys.argv[1] == "time")) for _ in range(3)]
        speeds[name] = 3 * SYMBOLS * K / (time.perf_counter() - start) / 1e6
        if min(errors):
            sys.exit(f"the peer's link does not decode: {errors}")
    print(json.dumps({"version": sionna.__version__, "mbps": max(speeds.values()), **speeds}))
