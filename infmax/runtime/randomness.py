"""Independent random streams from one seed: selection never sees the samples that score it."""

import hashlib

import numpy as np


def stream_key(random_seed: int, purpose: str) -> np.uint64:
    digest = hashlib.sha256(f"{random_seed}/{purpose}".encode()).digest()
    return np.uint64(int.from_bytes(digest[:8], "little"))


def generator(random_seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng(int(stream_key(random_seed, purpose)))
