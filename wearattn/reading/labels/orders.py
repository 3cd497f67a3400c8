"""The text of an order: `walk;squat*10` names two activities, and counts the second."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

from wearattn._errors import InputError, listing
from wearattn.data import limits
from wearattn.data.recording import Dataset, Order
from wearattn.reading.labels.marks import LabelFile
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import parse_name

_STAR, _CROSS = r"(?<!\\)[*＊∗]", r"(?<!\\)[×✕✖]"
_COUNT = r"(?P<count>\d+)(?:\.0)?(?: ?reps?)?"
# A name comes before its count wherever both fit, as in `3*10` for the label 3.
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?P<name>.+)(?P<star>{_STAR}) ?{_COUNT}",
        rf"{_COUNT} ?(?P<star>{_STAR})(?P<name>.+)",
        rf"(?P<name>.+)(?:{_CROSS}| x) ?{_COUNT}",
        rf"(?P<name>.+) {_COUNT} ?(?:{_CROSS}|x)",
        rf"{_COUNT} ?(?:{_CROSS}|x )(?P<name>.+)",
    )
]
_STAR_AND_NUMBER = re.compile(rf"{_STAR} ?[-+−~]? ?[.,]?\d|^[-+−~]?[\d.,]+(-\d+)? ?{_STAR}")
# A sign that may have been meant to give a count. `squat 3x10` has one, and so has `relay 4x100`.
_SIGN = re.compile(rf"{_STAR}|{_CROSS}| x ?[-+−]?\d|\dx(?![^\W\d])|\d x ", re.IGNORECASE)
_ESCAPE = re.compile(r"\\(?=[*＊∗×✕✖]|x(?![^\W\d]))", re.IGNORECASE)
_AS_A_NAME = r"If the sign is part of a name, put a backslash before it: jump\*2."


@dataclass(frozen=True)
class Activity:
    """`sure` is false if its text could also be read in another way."""

    name: str
    count: int | None = None
    sure: bool = True


def read_orders(file: LabelFile, known: Iterable[str]) -> dict[str, list[Activity]]:
    """Gives the activities in each of the file's orders, by its text.

    Args:
        known: The labels of a model. These are names, whatever signs they hold.
    """
    names = {parse_name(name).casefold() for name in known}
    orders: dict[str, list[str]] = {}
    places: dict[str, str] = {}
    for mark in file.marks:
        orders[mark.label] = list(filter(None, map(parse_name, mark.label.split(";"))))
        for text in orders[mark.label]:
            places.setdefault(text, f"{file.path}, {mark.place}")
    activities = {}
    for text, place in places.items():
        if (activity := parse_activity(text, names)) is None:
            raise _bad_count(place, text)
        activities[text] = activity

    for mark in file.marks:
        # In `squat*10,8,6` the numbers are more sets, and in `squat*2,5` a fraction.
        for before, text in pairwise(orders[mark.label]):
            is_stray = text.isdecimal() and text not in names
            if is_stray and activities[before].count and not activities[before].name.isdecimal():
                raise _bad_count(f"{file.path}, {mark.place}", f"{before};{text}")
    _check_unsure(activities, places, file.report)
    return {order: [activities[text] for text in texts] for order, texts in orders.items()}


def _check_unsure(activities: dict[str, Activity], places: dict[str, str], report: Report) -> None:
    """Says how each text was taken that can be read in two ways."""
    counted = {each.name for each in activities.values() if each.count}
    unread = [text for text, each in activities.items() if not each.sure and not each.count]
    for text in unread:
        # Beside `squat*10`, `squat*ten` is a slip and no activity of its own.
        if any(part.strip("0123456789 ") in counted for part in _SIGN.split(text) if part):
            raise _bad_count(places[text], text)
    if unread:
        report.warn(
            "unclear-count",
            f"took {_quoted(unread)} as a name with no count. Write each set as NAME*COUNT, as in "
            f"squat*10;squat*8. {_AS_A_NAME}",
        )
    if guessed := [text for text, each in activities.items() if not each.sure and each.count]:
        first = activities[guessed[0]]
        more = f", and {len(guessed) - 1} more like it" if guessed[1:] else ""
        reading = f"{_quoted([first.name])} with the count {first.count}{more}"
        report.warn("unclear-count", f"took {_quoted(guessed[:1])} as {reading}. {_AS_A_NAME}")


def parse_activity(text: str, names: set[str]) -> Activity | None:
    """Parses a text; `None` for a bad count. `names` are the known labels, in folded case."""
    if text.casefold() in names:
        return Activity(text)
    for form in _FORMS:
        if not (match := form.fullmatch(text)):
            continue
        name, star = parse_name(match["name"]), "star" in form.groupindex
        is_known = name.casefold() in names
        # `squat 3*10` may be three sets, or one of the activity "squat 3".
        beside = name.split(" ")[0 if match.start("count") == 0 else -1]
        is_plain = not beside.isdecimal() and not _SIGN.search(name)
        if not is_known and (_STAR_AND_NUMBER.search(name) or not (star or is_plain)):
            break
        if len(match["count"]) > 9 or not 1 <= int(match["count"]) <= limits.REPETITIONS:
            return None
        sure = is_known or (star and (is_plain or name.isdecimal()))
        return Activity(_ESCAPE.sub("", name), int(match["count"]), sure)
    if _STAR_AND_NUMBER.search(text):
        return None
    return Activity(_ESCAPE.sub("", text), sure=not _SIGN.search(text))


def order_of(
    activities: Sequence[Activity], start_s: float, end_s: float, by_model: bool = False
) -> Order:
    counts = tuple(each.count for each in activities)
    names = tuple(each.name for each in activities)
    return Order(names, start_s, end_s, counts if any(counts) else (), by_model)


def with_whole_names(dataset: Dataset, labels: Iterable[str]) -> Dataset:
    """Restores a model's label `jump*2`, which data read without it took for two jumps."""
    parsed = ((parse_activity(parse_name(label), set()), label) for label in labels)
    whole: dict[tuple[str, int | None], Activity] = {
        (each.name, each.count): Activity(label) for each, label in parsed if each and each.count
    }
    if not whole:
        return dataset

    def joined(order: Order) -> Order:
        pairs = zip_longest(order.labels, order.counts)
        activities = [whole.get(pair, Activity(*pair)) for pair in pairs]
        return order_of(activities, order.start_s, order.end_s, order.by_model)

    recordings = (replace(r, orders=tuple(map(joined, r.orders))) for r in dataset.recordings)
    return replace(dataset, recordings=tuple(recordings))


def _bad_count(place: str, text: str) -> InputError:
    return InputError(
        f"{place}: expected an activity and one whole count from 1 to {limits.REPETITIONS:,}, such "
        f"as squat*10; received {_quoted([text])}. Give each set by itself, as in "
        f"squat*10;squat*8, or leave the count out. {_AS_A_NAME}"
    )


def _quoted(texts: Iterable[str]) -> str:
    return listing((f'"{text}"' for text in texts), 3)
