"""Alarms with hysteresis: a condition must last before it is raised, and stay away before it is cleared."""

from typing import NamedTuple

from fieldbook.errors import Refused
from schedules.sequencer import Happening


class Condition(NamedTuple):
    """Something wrong at this moment."""

    code: str
    subject: str
    """The gauge concerned, or empty."""
    message: str
    raise_after: float = 3.0
    clear_after: float | None = 10.0
    """None for a thing that happened once: its alarm stands until it is acknowledged."""
    review: bool = False
    """Whether, once raised, it rules out a verdict of pass."""
    doubt: str | None = None
    """Set where, from its first moment, the readings cannot show that the pier has settled."""

    @property
    def key(self) -> str:
        return f"{self.code}:{self.subject}" if self.subject else self.code


def once(code: str, subject: str, message: str, review: bool = False) -> Condition:
    return Condition(code, subject, message, raise_after=0.0, clear_after=None, review=review)


class Alarm(NamedTuple):
    condition: Condition
    since: float
    seen: float
    raised: bool = False
    acknowledged: bool = False


Alarms = dict[str, Alarm]

# Its message is a question about figures that may grow. Others keep their words, so as not to flicker.
_RESTATED = frozenset({"step"})


def update(
    alarms: Alarms, conditions: list[Condition], time: float, at_once: bool
) -> tuple[Alarms, list[Happening]]:
    """`at_once` drops the delays, for readings by hand, which come minutes apart."""
    if not alarms and not conditions:
        return alarms, []
    standing: Alarms = {}
    happenings = []
    for condition in conditions:
        alarm = alarms.get(condition.key, Alarm(condition, time, time))._replace(seen=time)
        if alarm.raised:
            alarm = alarm._replace(condition=condition) if condition.code in _RESTATED else alarm
        elif at_once or time - alarm.since >= condition.raise_after:
            alarm = alarm._replace(condition=condition, raised=True)
            happenings.append(Happening("alarm", _as_logged(condition)))
        standing[condition.key] = alarm
    for key, alarm in alarms.items():
        if key in standing or not alarm.raised:
            continue
        clear_after = alarm.condition.clear_after
        if clear_after is not None and (at_once or time - alarm.seen >= clear_after):
            happenings.append(Happening("alarm_cleared", _as_logged(alarm.condition)))
        else:
            standing[key] = alarm
    return standing, happenings


def sound(alarms: Alarms, conditions: list[Condition], time: float) -> tuple[Alarms, list[Happening]]:
    """Raises these at once, and leaves all other alarms as they are."""
    raised = {condition.key: Alarm(condition, time, time, raised=True) for condition in conditions}
    return alarms | raised, [Happening("alarm", _as_logged(condition)) for condition in conditions]


def acknowledge(alarms: Alarms, key: str) -> Alarms:
    alarm = alarms.get(key)
    if alarm is None or not alarm.raised:
        raise Refused(f'no alarm "{key}" is standing; it may have cleared by itself')
    if alarm.condition.clear_after is None:
        return {other: kept for other, kept in alarms.items() if other != key}
    return {**alarms, key: alarm._replace(acknowledged=True)}


def _as_logged(condition: Condition) -> dict[str, str | bool]:
    return {
        "key": condition.key,
        "code": condition.code,
        "subject": condition.subject,
        "message": condition.message,
        "review": condition.review,
    }
