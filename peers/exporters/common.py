"""What the writers of all tools share."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

WIDTH = 4
_random = random.Random(1)


@dataclass(frozen=True)
class Program:
    """An exported circuit, and the tool's own probability for each outcome, in which bit i is worth 2**i."""

    name: str
    text: str
    probabilities: Sequence[float]
    parameters: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Saved:
    """A saved result, and the tool's own counts for each of its histograms, with bit 0 rightmost."""

    name: str
    content: bytes
    counts: Sequence[Mapping[str, int]]


Samples = Iterator[Program | Saved]


def angles(count: int) -> list[float]:
    return [_random.uniform(-math.pi, math.pi) for _ in range(count)]


def wires(count: int) -> list[int]:
    return _random.sample(range(WIDTH), count)


def from_big_endian(probabilities: Sequence[float]) -> list[float]:
    """Reorder a distribution in whose index bit 0 is the most significant."""
    bits = len(probabilities).bit_length() - 1
    return [float(probabilities[int(f"{index:0{bits}b}"[::-1], 2)]) for index in range(len(probabilities))]


def mirrored(counts: Mapping[str, int]) -> dict[str, int]:
    return {outcome[::-1]: int(count) for outcome, count in counts.items()}
