"""Classes that cannot be told apart, and labels that are likely wrong."""

from collections.abc import Iterator

import numpy as np

from wearattn._caller import command
from wearattn.advice.answers import Answers
from wearattn.advice.finding import LEAST_GAIN, PAGE, Finding, Study, points
from wearattn.metrics import confusion
from wearattn.run.results import KeptAdvice, Stretch

# How often two classes must be taken for each other, where 1 is a toss of a coin: with few
# stretches of them, and with many.
_MIXED, _LUCK = (0.5, 0.75), 1.5
# The least share of their windows that get one of the two answers.
_BETWEEN_THEM, _MOST_PAIRS = 0.45, 3
# Two that can be told apart better than this only need more data.
_MOST_APART = 0.68
_FEWEST_WINDOWS = 30
# A stretch is disputed if this share of its windows get one other class, and its label next to no
# probability. That mistake must be rare in the class's other stretches.
_AGREEING, _UNLIKELY, _RARE = 0.7, 0.1, 0.1
# Wrong labels also mislead the fit, which costs about a third as much again.
_WITH_TRAINING = 4 / 3
_FEWEST_IN_A_STRETCH, _FEWEST_DISPUTED, _MOST_LISTED = 3, 2, 100


def class_faults(answers: Answers, study: Study) -> Iterator[Finding]:
    """Wrong labels come first, since a long one makes two classes look alike."""
    disputed = _disputed(answers)
    truth = answers.truth.copy()
    for bout, likely in disputed:
        truth[bout] = likely
    yield from (wrong := list(_wrong_labels(answers, disputed, truth)))
    yield from _merged(answers, study, _confused_pairs(answers, truth if wrong else answers.truth))


def _confused_pairs(answers: Answers, truth: np.ndarray) -> list[tuple[int, int]]:
    """No class is in two of them."""
    counts = confusion(truth, answers.given, len(answers.labels))
    sizes, own = counts.sum(axis=1), counts.diagonal()[:, None]
    shares = counts / np.maximum(own + counts, 1)
    between = (own + counts) / np.maximum(sizes[:, None], 1)
    # A few stretches may be told apart by luck.
    bouts = np.bincount(truth[[bout[0] for bout in answers.bouts]], minlength=len(counts))
    least = np.clip(1 - _LUCK / np.sqrt(np.add.outer(bouts, bouts) + 1), *_MIXED)
    mixed = np.triu(shares + shares.T, 1)
    is_pair = (mixed >= least) & (np.minimum(between, between.T) >= _BETWEEN_THEM)
    is_pair &= np.minimum.outer(sizes, sizes) >= _FEWEST_WINDOWS
    # A class that one fold alone held out was never learnt by the model that answered for it.
    folds = np.array([len(set(answers.judge[truth == code])) for code in range(len(counts))])
    is_pair &= np.minimum.outer(folds, folds) >= min(2, folds.max())
    pairs: list[tuple[int, int]] = []
    for one, other in sorted(np.argwhere(is_pair).tolist(), key=lambda p: -mixed[p[0], p[1]]):
        # A model needs two classes.
        is_free = not np.isin(pairs, (one, other)).any() and (sizes > 0).sum() - len(pairs) > 2
        if is_free and _told_apart(answers, truth, one, other) <= _MOST_APART:
            pairs.append((one, other) if sizes[one] < sizes[other] else (other, one))
    return pairs[:_MOST_PAIRS]


def _told_apart(answers: Answers, truth: np.ndarray, one: int, other: int) -> float:
    """The chance that a window of `one` leans more to it than a window of `other` does."""
    leaning = np.log(answers.chances[:, one] + 1e-9) - np.log(answers.chances[:, other] + 1e-9)
    ours, theirs = leaning[truth == one], np.sort(leaning[truth == other])
    return float(np.searchsorted(theirs, ours).mean() / len(theirs))


def _merged(answers: Answers, study: Study, pairs: list[tuple[int, int]]) -> Iterator[Finding]:
    labels, relabel, codes = answers.labels, {}, np.arange(len(answers.labels))
    for old, new in pairs:
        # The background has no label to rename.
        if labels[old] == study.config.background:
            old, new = new, old
        codes[old], relabel[labels[old]] = new, labels[new]
    gain = answers.f1(codes[answers.truth], codes[answers.given]) - answers.score
    if points(gain) < LEAST_GAIN:
        return
    names = ", as are ".join(f"{labels[old]} and {labels[new]}" for old, new in pairs[1:])
    text = (
        f"The classes {labels[pairs[0][0]]} and {labels[pairs[0][1]]} are mostly taken for each "
        f"other{', as are ' + names if names else ''}. If you can do with one class for both, "
        f"expect a macro F1 of about {answers.score + gain:.2f}."
    )
    advice = KeptAdvice(
        code="confused-classes", text=text, gain=points(gain), change={"relabel": relabel}
    )
    yield Finding(advice, points(gain), is_fault=True)


def _wrong_labels(
    answers: Answers, disputed: list[tuple[np.ndarray, int]], truth: np.ndarray
) -> Iterator[Finding]:
    """`truth` has the likely classes in the place of the disputed labels."""
    gain = _WITH_TRAINING * (answers.f1(truth, answers.given) - answers.score)
    gain = min(gain, 1 - answers.score)
    if len(disputed) < _FEWEST_DISPUTED or points(gain) < LEAST_GAIN:
        return
    disputed.sort(key=lambda pair: -len(pair[0]))
    stretches = [_stretch(answers, *pair) for pair in disputed[:_MOST_LISTED]]
    first = stretches[0]
    text = (
        f"The labels of {len(disputed)} stretches are likely wrong: {first['recording']} is "
        f"{first['label']} from {first['start_s']:.0f} s, but looks like {first['likely']} "
        f"throughout. {command('explain')} lists them. If so, mending them gives a macro F1 of "
        f"about {answers.score + gain:.2f}."
    )
    advice = KeptAdvice(code="wrong-labels", text=text, gain=points(gain), page=PAGE)
    yield Finding(advice | {"stretches": stretches}, points(gain), is_fault=True)


def _disputed(answers: Answers) -> list[tuple[np.ndarray, int]]:
    """The windows of each stretch whose label is likely wrong, with the class that it looks like.

    A wearer who only moves unusually is wrong in the same way each time, and a weak model is wrong
    about one class for everyone. A slip in labelling is alone, and leaves the rest right.
    """
    bouts, classes = answers.bouts, len(answers.labels)
    firsts = [bout[0] for bout in bouts]
    codes, grid = answers.truth[firsts], answers.windows.grid
    subjects = np.array([r.subject for r in grid.recordings])[answers.windows.owners()[firsts]]
    shares = np.array([np.bincount(answers.given[b], minlength=classes) / len(b) for b in bouts])
    disputed = []
    for number, (bout, code) in enumerate(zip(bouts, codes, strict=True)):
        likely = int(shares[number].argmax())
        if len(bout) < _FEWEST_IN_A_STRETCH or likely == code or shares[number, likely] < _AGREEING:
            continue
        if answers.chances[bout, code].mean() > _UNLIKELY:
            continue
        others = (codes == code) & (np.arange(len(bouts)) != number)
        own = others & (subjects == subjects[number])
        is_known = others.any() and np.median(shares[others, code]) > 0.5
        is_rare = is_known and np.mean(shares[others, likely]) < _RARE
        if is_rare and own.any() and shares[own, code].max() > 0.5:
            disputed.append((bout, likely))
    return disputed


def _stretch(answers: Answers, bout: np.ndarray, likely: int) -> Stretch:
    windows = answers.windows.pick(bout)
    grid, times_s = windows.grid, windows.grid.time_of(windows.starts)
    return Stretch(
        recording=grid.recordings[windows.owners()[0]].name,
        start_s=round(float(times_s[0]), 3),
        end_s=round(float(times_s[-1] + windows.length / grid.rate_hz), 3),
        label=answers.labels[windows.codes[0]],
        likely=answers.labels[likely],
    )
