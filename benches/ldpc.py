"""Our LDPC decoder beside Sionna's, on one core: (512, 1024) on BPSK at an Eb/N0 of 2 dB.

It needs the extra [peers]: python benches/ldpc.py
"""

import time
from collections.abc import Callable

import numpy as np
import torch
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

import ncsimo as nc


def rate(name: str, k: int, decode: Callable[[int], object], batches: tuple[int, ...]) -> float:
    """Information bits a second, at the best of the `batches` and of three runs."""
    best = 0.0
    for words in batches * 3:
        start = time.perf_counter()
        decode(words)
        best = max(best, k * words / (time.perf_counter() - start))
    print(f"{name:40}{best / 1e6:9.3f} Mb/s")
    return best


def main() -> None:
    torch.set_num_threads(1)
    code, rng = nc.Code.nr_ldpc(512, 1024), np.random.default_rng(1)
    mean = 4 * code.rate * 10**0.2
    signs = 1 - 2.0 * code.encode(rng.integers(2, size=(10_000, code.k)))
    llrs = rng.normal(mean * signs, np.sqrt(2 * mean)).astype(np.float32)
    decoder, logits = LDPC5GDecoder(LDPC5GEncoder(512, 1024), num_iter=20), torch.from_numpy(-llrs)
    theirs = rate(
        "Sionna, 20 iterations", 512, lambda words: decoder(logits[:words]), (16, 64, 256)
    )
    ours = rate("ncsimo, at most 20", 512, lambda words: code.decode(llrs[:words]), (10_000,))
    for n in (25_344, 12_672):  # the sizes that OpenAirInterface reports
        five = nc.Code.nr_ldpc(8448, n, iterations=5)
        noise = rng.standard_normal((1000, n), np.float32)  # which never stops early
        rate(
            f"ncsimo, {five.name}",
            8448,
            lambda words, c=five, x=noise: c.decode(x[:words]),
            (1000,),
        )
    print(f"ncsimo is {ours / theirs:,.0f} times as fast as Sionna")


if __name__ == "__main__":
    main()
