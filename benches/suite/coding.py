"""The LDPC encoder and decoder on white noise, and coded links on `exp:4:1`."""

import numpy as np

import ncsimo as nc

from . import link_of


class Ldpc:
    params = (((512, 1024), (8448, 12672)),)
    param_names = ("size",)
    number, repeat, rounds = 1, 5, 1

    def setup(self, size: tuple[int, int]) -> None:
        if not hasattr(nc, "Code"):
            raise NotImplementedError  # asv's way to skip
        self.code, rng = nc.Code.nr_ldpc(*size), np.random.default_rng(1)
        self.bits = rng.integers(2, size=(10**6 // self.code.k, self.code.k), dtype=np.uint8)
        mean = 4 * self.code.rate * 10**0.2  # of an LLR, at an Eb/N0 of 2 dB
        signs = 1 - 2.0 * self.code.encode(self.bits)
        self.llrs = rng.normal(mean * signs, np.sqrt(2 * mean)).astype(np.float32)

    def time_encode_a_million_bits(self, _size: tuple[int, int]) -> None:
        self.code.encode(self.bits)

    def time_decode_a_million_bits(self, _size: tuple[int, int]) -> None:
        self.code.decode(self.llrs)


class CodedLink:
    params = (("optimal", "adaptive"),)
    param_names = ("method",)
    number, repeat, rounds = 1, 5, 1

    def setup(self, method: str) -> None:
        if not hasattr(nc, "Code"):
            raise NotImplementedError
        self.link = link_of({"optimal": 56, "adaptive": 27}[method])
        self.scheme, self.code = nc.design(self.link, 4, method), nc.Code.nr_ldpc(512, 1024)

    def time_a_thousand_codewords(self, _method: str) -> None:
        stop = nc.Stop(symbols=512_000)
        nc.simulate(self.link, self.scheme, code=self.code, stop=stop, seed=1, threads=1)
