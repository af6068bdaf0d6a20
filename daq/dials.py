"""One gauge of length followed from sample to sample: its zero, and whether it has stuck or jumped."""

from collections.abc import Mapping
from typing import NamedTuple

from fieldbook.units import INCH

# A count and a half of a 0.001 in gauge.
_AT_REST_WITHIN = 0.0015 * INCH
# A whole creep allowance between two samples, and far beyond the gauge's usual change.
_LEAST_JUMP = 0.0025 * INCH
_JUMP_OVER_USUAL = 5.0
_USUAL_WEIGHT = 0.2
_TANGENT_OVER_SECANT = 3.0
_LOOKS_TO_CONFIRM, _SECONDS_TO_CONFIRM = 2, 3.0


class Jump(NamedTuple):
    time: float
    size: float
    looks: int = 0
    """How many later samples have stayed at the new level. A spike comes straight back."""
    confirmed: bool = False


class Rest(NamedTuple):
    """How things stood when a gauge last moved."""

    moved: float
    load: float
    fellows: dict[str, float]
    awaits: float | None = None
    """When the gauge was read, until the load and its fellows have been read as late."""
    lags_until: float = 0.0
    """Until then the load's reading may still be catching up with this movement."""


class Dial(NamedTuple):
    zero: float
    mounted: float = 0.0
    """Its reading when it was put in place."""
    moved: float = 0.0
    time: float = 0.0
    usual_change: float = _LEAST_JUMP / _JUMP_OVER_USUAL
    jump: Jump | None = None
    """Kept until someone says whether it was real."""
    rest: Rest | None = None
    left_behind: float | None = None
    """When the load or its fellows were first seen to have moved on without it."""


def follow(
    dial: Dial, moved: float, time: float, load_is_steady: bool, stale_after: float, load_rise: float = 0.0
) -> Dial:
    """`load_rise` is since the last sample, as a share of the load: a top-up moves the pier too."""
    change, usual, jump = moved - dial.moved, dial.usual_change, dial.jump
    by_load = _TANGENT_OVER_SECANT * abs(load_rise * moved) if change * load_rise > 0 else 0.0
    sudden = load_is_steady and abs(change) - by_load > max(_LEAST_JUMP, _JUMP_OVER_USUAL * usual)
    # Across a gap the pier has crept unseen, but it cannot have crept backward.
    unexplained = sudden and (change < 0 or time - dial.time <= stale_after)
    if jump is not None and not jump.confirmed:
        returned = load_is_steady and abs(jump.size + change) < max(_LEAST_JUMP, abs(jump.size) / 2)
        lasted = jump.looks + 1 >= _LOOKS_TO_CONFIRM and time - jump.time >= _SECONDS_TO_CONFIRM
        jump = Jump(jump.time, jump.size + change * sudden, jump.looks + 1, lasted)
        # The gauge may simply have been read before the load that moved it.
        jump = None if returned or (not load_is_steady and jump.looks == 1) else jump
    elif unexplained:
        # A gauge that is being handled jumps more than once.
        jump = Jump(time, change) if jump is None else jump._replace(size=jump.size + change)
    if not unexplained or dial.jump is not None:
        usual += _USUAL_WEIGHT * (abs(change) - usual)
    return Dial(dial.zero, dial.mounted, moved, time, usual, jump, dial.rest, dial.left_behind)


def share_bump(dials: dict[str, Dial], tops: list[str], telltales: list[str], time: float) -> None:
    """Just after pumping, a top gauge moves too fast to show a bump that every tell-tale shows."""
    sizes = [jump.size for name in telltales if (jump := dials[name].jump) and jump.time == time]
    if not sizes or len(sizes) < len(telltales) or max(sizes) - min(sizes) > _LEAST_JUMP:
        return
    size = sum(sizes) / len(sizes)
    for name in tops:
        if dials[name].jump is None and abs(size) <= 2 * _JUMP_OVER_USUAL * dials[name].usual_change:
            dials[name] = dials[name]._replace(jump=Jump(time, size))


def is_at_rest(dial: Dial) -> bool:
    return dial.rest is not None and abs(dial.moved - dial.rest.moved) <= _AT_REST_WITHIN


def implied(dial: Dial, movements: Mapping[str, float]) -> float:
    """Where the gauge would stand had it kept pace with its fellows since it last moved."""
    rest = dial.rest
    since = (
        [movements[name] - then for name, then in rest.fellows.items() if name in movements] if rest else []
    )
    return rest.moved + sum(since) / len(since) if rest and since else dial.moved


def without_jump(dial: Dial) -> Dial:
    """The same gauge with its jump taken into its zero."""
    size = dial.jump.size if dial.jump else 0.0
    return dial._replace(zero=dial.zero + size, moved=dial.moved - size, jump=None)
