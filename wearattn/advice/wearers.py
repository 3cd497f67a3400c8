"""Whether more wearers would help, and why one lies far below the rest."""

from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np
from scipy.spatial.transform import Rotation

from wearattn._caller import arg, command
from wearattn._errors import listing
from wearattn.advice.answers import Answers, Judge
from wearattn.advice.finding import LEAST_GAIN, PAGE, Finding, points
from wearattn.data.axes import axes_text
from wearattn.data.channels import kind_of, position_of, vectors_of
from wearattn.data.windows import Windows
from wearattn.metrics import confusion
from wearattn.run.results import KeptAdvice
from wearattn.runtime.network import Network, probabilities_of

# In macro F1: how far under the others a wearer must lie, and how much a turn must give back.
_FAR_BELOW, _TURN_GAIN, _DEVICE_GAIN = 0.15, 0.2, 0.05
_TRIED_WINDOWS, _MOST_SUSPECTS = 96, 2
_MAIN_MISTAKE = 0.4


def more_wearers(answers: Answers) -> Iterator[Finding]:
    count, gap = len(answers.wearers), answers.own_f1 - answers.score
    if count < 2:
        text = (
            "The score is of one wearer, so nothing tells how the model does on another. If others "
            "will wear it, record and label them, and name them in a subject column."
        )
        yield Finding(KeptAdvice(code="more-wearers", text=text, page=PAGE), 3)
        return
    # The error that is due to too few wearers falls as one over their number. What twice as many
    # really gain depends so much on who they are that it is not promised.
    worth, lacks = points(gap / (2 * count)), _lacks(answers)
    if worth < LEAST_GAIN:
        if lacks:
            yield Finding(KeptAdvice(code="missing-classes", text=lacks, page=PAGE), 1)
        return
    text = (
        f"More than these {count} wearers would help: the macro F1 is {answers.own_f1:.2f} on "
        f"those that the model learns from, and {answers.score:.2f} on new ones. {lacks}"
    )
    yield Finding(KeptAdvice(code="more-wearers", text=text.strip(), page=PAGE), worth)


def _lacks(answers: Answers) -> str:
    lacking = []
    for name, rows in answers.wearers.items():
        if len(missing := np.setdiff1d(answers.truth, answers.truth[rows])):
            lacking.append(f"{listing((answers.labels[c] for c in missing), 3)} of wearer {name}")
    more = f"; and so on for {len(lacking) - 3} more" if lacking[3:] else ""
    return f"Record or label what is missing: {'; '.join(lacking[:3])}{more}." if lacking else ""


def turned_wearer(answers: Answers, judges: Sequence[Judge]) -> Iterator[Finding]:
    """Tries each device turned in many ways, on the wearers who score least."""
    scores, given, named = _scores(answers), answers.given.copy(), []
    # Of two wearers who differ, each looks turned to the other.
    for name in sorted(scores, key=scores.__getitem__)[: min(_MOST_SUSPECTS, len(scores) // 2)]:
        rows = answers.wearers[name]
        if scores[name] > 1 - _TURN_GAIN:
            continue
        network, windows = judges[answers.judge[rows[0]]].network(), answers.windows.pick(rows)
        # Only quarter turns can be mended when files are read, so those are tried first.
        is_far_below = _usual(scores, name) - scores[name] >= _FAR_BELOW
        for group in ("O", "I") if is_far_below else ("O",):
            tried = Rotation.create_group(group).as_matrix().round(6)
            if not (turns := _best_turns(answers, windows.spread(_TRIED_WINDOWS), network, tried)):
                continue
            after = probabilities_of(_behind(turns, windows, network), windows).argmax(axis=1)
            if (score := answers.wearer_f1(windows.codes, after)) - scores[name] >= _TURN_GAIN:
                named.append((name, score, turns if group == "O" else {}))
                given[rows] = after
                break
    if not named:
        return
    name, score, turns = named[0]
    remedy = "Record them again, or if the device may be worn any way round"
    if turns:
        axes = {f"{at}_axes".lstrip("_"): ",".join(axes_text(turn)) for at, turn in turns.items()}
        remedy = (
            f"Read that wearer's files alone with {arg('map', axes)} in {command('import_data')}, "
            "or if the device may be worn any way round"
        )
    text = (
        f"Wearer {listing(each[0] for each in named)} wore the device turned another way: turned "
        f"back, wearer {name} scores {score:.2f} and not {scores[name]:.2f}. {remedy}, train with "
        f"{arg('settings', {'orientation': 'any'})}."
    )
    # The others gain too, by how much only a new fit tells.
    worth = points(answers.f1(answers.truth, given) - answers.score)
    yield Finding(KeptAdvice(code="turned-wearer", text=text, page=PAGE), worth, is_fault=True)


def _best_turns(
    answers: Answers, windows: Windows, network: Network, tried: np.ndarray
) -> dict[str, np.ndarray]:
    """By position, the best of the matrices `tried` for each device that is better turned."""
    values, turns = windows.values(), dict[str, np.ndarray]()

    def score(turns: dict[str, np.ndarray]) -> float:
        chances = _behind(turns, windows, network)(values)["probabilities"]
        return answers.wearer_f1(windows.codes, chances.argmax(axis=1))

    moving = [name for name in vectors_of(windows.grid.channels) if kind_of(name) != "mag"]
    for position in dict.fromkeys(map(position_of, moving)):
        scores = [score(turns | {position: turn}) for turn in tried]
        if max(scores) > score(turns) + _DEVICE_GAIN:
            turns[position] = tried[np.argmax(scores)]
    return turns


def _behind(turns: dict[str, np.ndarray], windows: Windows, network: Network) -> Network:
    mixing = np.eye(len(windows.grid.channels), dtype=np.float32)
    for sensor, columns in vectors_of(windows.grid.channels).items():
        mixing[np.ix_(columns, columns)] = turns.get(position_of(sensor), np.eye(3)).T
    return lambda batch: network(batch @ mixing)


def odd_wearer(answers: Answers) -> Iterator[Finding]:
    """One who lies far below the rest, though no turn of the device explains it."""
    if len(scores := _scores(answers)) < 3:
        return
    name = min(scores, key=scores.__getitem__)
    usual = _usual(scores, name)
    if usual - scores[name] < _FAR_BELOW:
        return
    rows, labels = answers.wearers[name], answers.labels
    mistakes = confusion(answers.truth[rows], answers.given[rows], len(labels))
    np.fill_diagonal(mistakes, 0)
    true, given = np.unravel_index(mistakes.argmax(), mistakes.shape)
    cause = "Many classes suffer, so check where and how tightly the device sat."
    if mistakes.max() >= _MAIN_MISTAKE * mistakes.sum():
        cause = (
            f"Much of that is {labels[true]} taken for {labels[given]}, so they likely do it in "
            "their own way: record more people who do."
        )
    text = f"Wearer {name} scores {scores[name]:.2f}, and the others about {usual:.2f}. {cause}"
    worth = points((usual - scores[name]) / len(scores) / 2)
    yield Finding(KeptAdvice(code="odd-wearer", text=text, page=PAGE), worth)


def _usual(scores: dict[str, float], name: str) -> float:
    return median(score for other, score in scores.items() if other != name)


def _scores(answers: Answers) -> dict[str, float]:
    return {
        name: answers.wearer_f1(answers.truth[rows], answers.given[rows])
        for name, rows in answers.wearers.items()
    }
