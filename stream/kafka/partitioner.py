"""Placing keys as Kafka's Java client does, by MurmurHash2. aiokafka's own is plain Python, and slow for each key."""

from collections.abc import Sequence

import numpy as np

from truestar.kernel.compiled import compiled
from truestar.kernel.ids import Ids

_SEED, _MULTIPLIER, _LOW_32 = 0x9747B28C, 0x5BD1E995, 0xFFFFFFFF


@compiled
def _hashes(keys: Ids) -> np.ndarray:
    hashes = np.empty(len(keys.bounds) - 1, np.int64)
    for k in range(len(hashes)):
        key = keys.data[keys.bounds[k] : keys.bounds[k + 1]]
        state = _SEED ^ len(key)
        for start in range(0, len(key), 4):
            word = 0
            for place, byte in enumerate(key[start : start + 4]):
                word |= int(byte) << 8 * place
            if start + 4 <= len(key):
                word = word * _MULTIPLIER & _LOW_32
                state = (state * _MULTIPLIER ^ (word ^ word >> 24) * _MULTIPLIER) & _LOW_32
            else:
                state = (state ^ word) * _MULTIPLIER & _LOW_32
        state = (state ^ state >> 13) * _MULTIPLIER & _LOW_32
        hashes[k] = (state ^ state >> 15) & 0x7FFFFFFF
    return hashes


def partitions_for(keys: Sequence[bytes], partitions: int) -> list[int]:
    joined = Ids.cut(bytearray().join(keys), np.fromiter(map(len, keys), np.int64, len(keys)))
    return (_hashes(joined) % partitions).tolist()
