"""One verdict on the unit and kind of each sensor, for all files with the same header.

Each file says what its own values show. The reading that most files allow holds for all of them,
and a file breaks from it only where its values prove another.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from types import ModuleType

from wearattn._progress import paced
from wearattn.data.channels import unit_of
from wearattn.reading.clean.judge import Judge
from wearattn.reading.faults import Question
from wearattn.reading.files import grouped
from wearattn.reading.options import units_arg
from wearattn.reading.physics import acceleration, counts, gyroscope, magnetometer
from wearattn.reading.physics.clock import Finding, rate_finding, unit_of_clock
from wearattn.reading.physics.sensor import UNNAMED
from wearattn.reading.raw import Context, RawSamples

# In this order, since each is measured by those before it. Every module has `check` for a given
# unit, `prove` for what one file shows, `rules_out` for what others show, `fall_back` for where
# nothing shows anything, and `doubt` for a unit that was taken on someone's word.
_RULES: dict[tuple[str, ...], ModuleType] = {
    ("gravity",): acceleration,
    ("acc", UNNAMED): acceleration,
    ("linacc",): acceleration,
    ("gyro",): gyroscope,
    ("mag",): magnetometer,
}
# Of two proved readings, one is that of the rest if it has this many times the other's files.
_CLEAR_LEAD = 4


def settle_units(streams: Sequence[RawSamples], context: Context) -> None:
    """Settles every clock and sensor, or notes in `context.faults` why it cannot."""
    recordings = grouped(streams, lambda stream: stream.identity)
    for stream in streams:
        stream.keep_unsettled()
    for alike in grouped(streams, lambda stream: (stream.layout, stream.clock.stated)).values():
        _settle_clocks(alike, context)
    asking = []
    for kinds, rules in _RULES.items():
        judges = [
            Judge(stream, sensor, rules, recordings[stream.identity], context)
            for stream in streams
            for sensor in stream.sensors
            if sensor.kind in kinds and not sensor.finding and not sensor.is_left_out
        ]
        for group in grouped(judges, lambda judge: judge.likeness).values():
            _settle_group(group)
        asking += [judge for judge in judges if judge.question]
    for judge in asking:
        judge.offer_to_skip()


def _settle_clocks(streams: Sequence[RawSamples], context: Context) -> None:
    given = context.options.units.get("time")

    def settle(stream: RawSamples, usual: str | None) -> None:
        clock, has_motion = stream.clock, any(map(unit_of, stream.channels))
        if clock.source == "numbers":
            clock.finding = unit_of_clock(clock, given, usual, has_motion, stream.report)
        else:
            clock.finding = rate_finding(clock)
        context.given.add("time" if clock.finding.given else clock.source)

    unsettled = []
    for stream in streams:
        try:
            settle(stream, stream.hints.usual.get("time"))
        except Question:
            unsettled.append(stream)
    findings = (stream.clock.finding for stream in streams)
    units = {finding.unit for finding in findings if finding and not finding.assumed}
    for stream in unsettled:
        with context.faults.of(stream.where):
            settle(stream, next(iter(units)) if len(units) == 1 else None)


def _settle_group(group: Sequence[Judge]) -> None:
    group = [judge for judge in _decoded(group) if not judge.sensor.is_left_out]
    heard = []
    for judge in paced("Settling units", group):
        with judge.looking():
            judge.hear()
            heard.append(judge)
    claims = grouped(heard, lambda judge: judge.claim)
    objections = {
        claim: sum(judge.rules_out(holders[0]) for judge in heard)
        for claim, holders in claims.items()
    }
    proofs = {c: [j for j in holders if j.is_proved] for c, holders in claims.items()}
    # What a few files hint at, or show by chance where others cannot be so, is no verdict.
    shown = [c for c, holders in claims.items() if _are_enough(holders)]
    standing = [c for c in shown if proofs[c] or 10 * objections[c] <= len(heard)]
    standing.sort(key=lambda c: (-len(proofs[c]), objections[c], -len(claims[c])))
    near = {(claim, judge.neighbourhood) for claim in standing for judge in proofs[claim]}

    def verdict_for(judge: Judge) -> Hashable | None:
        possible = [claim for claim in standing if not judge.rules_out(claims[claim][0])]
        rivals = [claim for claim in possible if proofs[claim]]
        if len(rivals) < 2:
            # A file that cannot be like the proved ones is another device's, and goes by itself.
            is_other = any(proofs.values())
            return next(iter(possible), judge.claim if is_other and judge.claim in shown else None)
        # Two devices write this header. The wearer or the folder may tell which this is.
        if len(own := [claim for claim in rivals if (claim, judge.neighbourhood) in near]) == 1:
            return own[0]
        if len(proofs[rivals[0]]) >= _CLEAR_LEAD * len(proofs[rivals[1]]):
            return rivals[0]
        return judge.claim if judge.claim in rivals else None

    for judge in heard:
        with judge.looking():
            claim = judge.claim if judge.is_proved else verdict_for(judge)
            judge.apply(_finding(judge, claims[claim][0] if claim else None))
    _warn_of_doubts(heard)


def _are_enough(holders: Sequence[Judge]) -> bool:
    return len(holders) >= 3 or any(judge.own and not judge.own.assumed for judge in holders)


def _finding(judge: Judge, leader: Judge | None) -> Finding:
    """Gives the reading of `leader`, with a reason that holds for this file."""
    own = judge.own
    if leader is None or leader.own is None:
        is_said = own and (own.given or own.unit == judge.sensor.stated)
        return own if own and is_said else judge.fall_back()
    if own and judge.claim == leader.claim:
        return own
    if own and own.given:
        return replace(own, kind=leader.own.kind)
    why = "other files with the same header show it"
    return Finding(leader.own.unit, why, leader.own.kind, assumed=leader.own.assumed)


def _decoded(group: Sequence[Judge]) -> Sequence[Judge]:
    """Settles what the counts mean, before anything is measured on them. None if that is open."""
    first, sensors = group[0], [judge.sensor for judge in group]
    unit = first.users_unit()
    if unit and "@" in unit:
        for judge in group:
            judge.take_zero(unit)
    elif not first.stream.hints.exact_units and (readings := counts.never_negative(sensors)):
        if wrap := counts.wrap_of(readings, first.sensor.kind):
            for sensor in sensors:
                sensor.decode_as(wrap=wrap)
        elif not (unit or first.sensor.stated):
            name = first.sensor.name.replace(UNNAMED, "acc")
            if answers := counts.offset_answers(readings, first.sensor.kind, name):
                for judge in group:
                    with judge.looking():
                        raise counts.which_offset(judge.sensor, answers)
                return []
    return group


def _warn_of_doubts(group: Sequence[Judge]) -> None:
    """Warns where most files speak against a unit that the user or the header gave."""
    doubts = {judge: judge.doubt for judge in group if judge.doubt}
    if 2 * len(doubts) > len(group):
        reason = next(iter(doubts.values()))
        for judge in doubts:
            sensor = judge.sensor
            sensor.report.warn(
                "doubtful-unit",
                f"with {sensor.name} in {sensor.finding and sensor.finding.unit}, {reason}. Its "
                f"values are probably wrong: check its columns, and {units_arg(sensor.name)}.",
            )
