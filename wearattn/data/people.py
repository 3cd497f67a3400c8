"""Who is held out. A person is one subject, or several who may be the same."""

from collections.abc import Iterable, Sequence

from wearattn._caller import arg, option
from wearattn._errors import InputError, listing, unknown
from wearattn.data.channels import natural_key

Person = tuple[str, ...]
Names = Sequence[str] | None


def people_of(subjects: Iterable[str], same_person: Sequence[Person]) -> list[Person]:
    """In natural order. The empty name is nobody."""
    names = in_order(subjects)
    group_of = {name: group for group in same_person for name in group}
    people = ([name for name in names if name in group_of.get(one, (one,))] for one in names)
    return list(dict.fromkeys(map(tuple, people)))


def scored_among(people: Sequence[Person], scored: Iterable[str]) -> list[Person]:
    """Those who have a truth under one of their names. The others only ever train."""
    names = set(scored)
    return [person for person in people if not names.isdisjoint(person)]


def in_order(subjects: Iterable[str]) -> list[str]:
    return sorted(set(subjects) - {""}, key=natural_key)


def names_of(people: Iterable[Person]) -> list[str]:
    return in_order(name for person in people for name in person)


def dealt(people: Sequence[Person], count: int, first: int = 0) -> list[list[str]]:
    """The subjects of `count` groups. The group `first` gets the first person, and so on round."""
    return [names_of(people[(group - first) % count :: count]) for group in range(count)]


def check_held_out(test: Names, val: Names, people: Sequence[Person], what: str) -> None:
    known = names_of(people)
    for name in [*(test or ()), *(val or ())]:
        if not known:
            raise InputError(
                f'Cannot hold out subject "{name}": the data names no subjects. Add a subject '
                f"column, or take subjects from paths with {arg('pattern', '{subject}/*.csv')}."
            )
        if name not in known:
            raise unknown(what, name, known)
    if both := set(test or ()) & set(val or ()):
        raise InputError(
            f"Expected {arg('test_subjects')} and {arg('val_subjects')} to differ; both name "
            f"{listing(both)}."
        )
    for part, names in (("test_subjects", test or ()), ("val_subjects", val or ())):
        for person in people:
            if (left := set(person) - set(names)) and len(left) < len(person):
                raise InputError(
                    f"Expected subjects {listing(person)} on one side of the split, since they may "
                    f"be one person. Add {listing(in_order(left))} to {arg(part)}, or hold out "
                    "someone else."
                )


def choose_subjects(
    people: Sequence[Person],
    test: Names,
    val: Names,
    test_share: float,
    taught: Sequence[Person] = (),
) -> dict[str, list[str]]:
    """The subjects of `train`, `val` and `test`. `None` lets this function choose.

    Args:
        taught: Those of `people` whom only a model labelled. They train, and cannot be held out.
    """
    for part, names in (("test_subjects", test), ("val_subjects", val)):
        if unscored := set(names or ()) & set(names_of(taught)):
            raise InputError(
                f"{option(part)}: expected wearers with a person's labels to score on; subject "
                f"{listing(in_order(unscored))} has only model-labelled spans. Confirm some of "
                "them, or hold out someone else."
            )
    people = [person for person in people if person not in taught]
    rest = [person for person in people if {*(test or ()), *(val or ())}.isdisjoint(person)]
    if test is None:
        count = min(max(1, round(len(people) * test_share)), max(len(rest) - 1, 0))
        rest, test = rest[: len(rest) - count], names_of(rest[len(rest) - count :])
    if val is None:
        # With few wearers, each teaches more than it could tell as a judge.
        count = max(1, round(len(people) / 10)) if len(rest) >= 3 else 0
        rest, val = rest[: len(rest) - count], names_of(rest[len(rest) - count :])
    if not (rest := [*rest, *taught]):
        raise InputError(
            f"Expected at least one subject left to train on; all of {listing(names_of(people))} "
            f"are held out. Name fewer in {arg('test_subjects')} and {arg('val_subjects')}."
        )
    return {"train": names_of(rest), "val": in_order(val), "test": in_order(test)}
