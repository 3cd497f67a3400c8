"""What follows the layers in the C library, as integers: attention, sleep and `unknown`."""

import math
from dataclasses import dataclass

import numpy as np

from wearattn.firmware.network import Network, Unsupported
from wearattn.firmware.scaling import whole
from wearattn.firmware.size import lanes_of
from wearattn.runtime import lessons
from wearattn.runtime.description import Description
from wearattn.runtime.rules import FLOOR, STATISTICS, UnknownRule, whitening_matrix

# A logit of the C source is a power of two, in Q16.
LOGIT = 2**16 / math.log(2)
# In 16 bits, a frame's mean may then reach 13 g or 1,800 deg/s.
_CODES_A_UNIT = {"m/s^2": 256, "rad/s": 1024}
# Of a window's roots, and of the distances that teaching takes roots of.
_POINT = 12
# The network sleeps on the first probability at once, and on the second after so many windows.
# In still poses that a model never learnt, noise then changes about one label in 10,000.
_CERTAIN, _LIKELY, _LIKELY_WINDOWS = 0.99, 0.8, 3
# Over this many differences of neighbours, noise measures the same to a tenth.
_NOISE_SAMPLES = 56


@dataclass(frozen=True)
class UnknownTables:
    """The constants of the C source that have these names, where they are explained."""

    watched: list[list[int]]
    whitening: list[int]
    centres: list[list[int]]
    coordinate_point: int
    whitening_shift: int
    still_below: int
    quiet_below: int
    far: int
    near: int
    strengths: list[int]


@dataclass(frozen=True)
class Rules:
    """The constants of the C source that have these names, where they are explained."""

    attention_bits: int
    falls: list[list[int]]
    vote_scale: int
    position_terms: list[list[int]]
    noise_frames: int
    certain: float
    likely: float
    likely_answers: int
    kept: list[float]
    unknown: UnknownTables | None


def rules_of(
    network: Network, description: Description, frame: int, steps: int, points: list[int]
) -> Rules:
    vote_scale = network.parts[0].head.output.scale
    if vote_scale > 8:
        raise Unsupported("its votes do not fit in 32 bits")
    position = np.linspace(-1, 1, steps)
    likely = max(_LIKELY, (1 + description.unknown_below) / 2)
    if description.events:
        likely = max(likely, 1 - description.events.release / 2)
    hop = description.hop_samples
    cycle = hop * lanes_of(frame, description.window_samples, hop)
    rule, steady = description.unknown, description.steady
    return Rules(
        # Each vote adds three terms of up to 255 to a sum.
        attention_bits=min(31 - (3 * 256 * steps * len(network.parts)).bit_length(), 15),
        falls=whole(32767 * np.exp(-vote_scale * np.outer([16, 1], range(16)))),
        vote_scale=round(vote_scale * LOGIT * 2**8),
        position_terms=whole(2**17 * np.column_stack([position, 1.5 * position**2 - 0.5])),
        noise_frames=max(math.ceil(_NOISE_SAMPLES / (frame - 1)), 4),
        certain=max(_CERTAIN, likely),
        likely=likely,
        likely_answers=_LIKELY_WINDOWS * math.ceil(description.window_samples / cycle),
        kept=[1 - fading for fading in steady.fading] if steady else [],
        unknown=_unknown_tables(rule, description, frame, points) if rule else None,
    )


def _unknown_tables(
    rule: UnknownRule, description: Description, frame: int, points: list[int]
) -> UnknownTables:
    frames, count = description.window_samples // frame, len(rule.channels)
    if frames > 2048:
        raise Unsupported("its window has too many frames for sums of 32 bits")
    codes = np.array([_CODES_A_UNIT[description.units[channel]] for channel in rule.channels])
    firsts = [(row + 1 - len(weights)) // 2 * 2 for row, weights in enumerate(rule.whitening)]
    firsts = np.reshape(firsts, (count, STATISTICS)).min(axis=1).tolist()
    shows_movement = [STATISTICS * w + 1 in rule.swaying for w in range(count)]
    # The gains give half codes, so that they round. A size is a sum of codes in Q4.
    gains = codes * 2.0 ** (33 - np.take(points, rule.channels))
    sizes = 16 * frames * codes
    columns = [rule.channels, firsts, shows_movement, FLOOR * sizes]
    columns += [gains / frame, gains / (frame - 1), 2 ** (32 + _POINT - 21) / sizes**0.25]

    # A level is in codes, and each statistic stays under 2^15.
    ones = np.column_stack([codes, np.full((count, 2), 2**_POINT)]).ravel()
    matrix = whitening_matrix(rule.whitening) / ones
    room = min(32767 / np.abs(matrix).max(), 65000 / np.abs(matrix).sum(axis=1).max())
    bits = math.floor(math.log2(room))
    # Coordinates saturate far beyond all centres.
    centres = np.pad(rule.centres, ((0, 0), (0, -STATISTICS * count % 4)))
    point = min(math.floor(math.log2(2**15 / (2 * np.abs(centres).max() + 128))), bits)
    if point < 1:
        raise Unsupported("its rule for unknown does not fit in 32 bits")
    matrix, weights = np.pad(matrix * 2**bits, ((0, 0), (0, 1))), []
    for first, end in zip(firsts, range(STATISTICS, len(matrix) + 1, STATISTICS), strict=True):
        block = matrix[end - STATISTICS : end, first : end + end % 2]
        weights.append(block.reshape(STATISTICS, -1, 2).transpose(1, 0, 2))

    def as_movement(root: float) -> int:
        return round((max(root**4 - FLOOR, 0) * codes[shows_movement][0] * frames) ** 2)

    taught = np.linspace(0, 1, len(centres) + 1)
    # `times` takes 30 bits off the root of a squared distance, which `wide_root` gives in Q14.
    strength = lessons.NEARNESS * LOGIT * 2 ** (30 - 14 - _POINT // 2)
    return UnknownTables(
        watched=whole(np.column_stack(columns).clip(max=2**31 - 1)),
        whitening=whole(np.concatenate(weights, axis=None)),
        centres=whole(centres * 2**point),
        coordinate_point=point,
        whitening_shift=bits - point,
        still_below=as_movement(rule.still_below),
        quiet_below=as_movement(rule.quiet_below),
        far=round(min(rule.far * 4**point, 2**63)),
        near=round((lessons.NEAR + FLOOR) * 4**_POINT),
        strengths=whole(strength * np.sqrt(taught)),
    )
