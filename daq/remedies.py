"""What a technician can do about a gauge. Raw readings never change; only what is made of later ones."""

from daq.dials import Rest, without_jump
from daq.reduction import BACKWARD_BY, Aside, Gauges
from fieldbook.errors import InputError, Refused
from fieldbook.setup import ROLE_DIMENSIONS, Role, Setup


def reset(gauges: Gauges, setup: Setup, name: str, done: bool) -> Gauges:
    """Sets a gauge aside while it is moved, and takes it back afterwards. A dropped one comes back so too."""
    is_dial = ROLE_DIMENSIONS[_role(setup, name)] == "length"
    if done and name not in gauges.aside and not setup.by_hand:
        raise Refused(f"{name} is not being reset; begin the reset before you move it")
    if not is_dial and not done:
        raise InputError("is not a gauge of length, so it has no travel to reset", field="gauge")
    if not is_dial:
        return gauges._replace(aside={other: state for other, state in gauges.aside.items() if other != name})
    if name in gauges.dials:
        # The gauge was often moved a moment before anyone said so.
        gauges = gauges._replace(dials={**gauges.dials, name: without_jump(gauges.dials[name])})
    return _set_aside(gauges, name, "replaced" if done or setup.by_hand else "lifted")


def drop(gauges: Gauges, setup: Setup, name: str) -> Gauges:
    role = _role(setup, name)
    left = {
        gauge.role
        for gauge in setup.gauges
        if gauge.name != name and gauges.aside.get(gauge.name) != "dropped"
    }
    if role == "top" and "top" not in left:
        raise Refused(f"{name} is the last top gauge; mend it, or abort the test")
    if role in ("load", "pressure") and "load" not in left and not ("pressure" in left and setup.jack):
        raise Refused(f"nothing but {name} measures the load; mend it, or abort the test")
    dial = gauges.dials.get(name)
    if role == "top" and dial and dial.rest and dial.rest.moved < -BACKWARD_BY:
        # It has run backward from the start, so none of its movement is kept.
        rest = Rest(0.0, 0.0, dict.fromkeys(dial.rest.fellows, 0.0))
        gauges = gauges._replace(dials={**gauges.dials, name: dial._replace(rest=rest)})
    return _set_aside(gauges, name, "dropped")


def resolve_step(gauges: Gauges, real: bool) -> tuple[Gauges, float]:
    """Keeps or splices out every standing jump. Also gives the time of the first."""
    jumped = {name: dial for name, dial in gauges.dials.items() if dial.jump and name not in gauges.aside}
    if not jumped:
        raise Refused("no gauge has an unexplained step")
    resolved = {
        name: dial._replace(jump=None) if real else without_jump(dial) for name, dial in jumped.items()
    }
    return gauges._replace(dials=gauges.dials | resolved), min(d.jump.time for d in jumped.values() if d.jump)


def _set_aside(gauges: Gauges, name: str, state: Aside) -> Gauges:
    return gauges._replace(aside={**gauges.aside, name: state})


def _role(setup: Setup, name: str) -> Role:
    roles = {gauge.name: gauge.role for gauge in setup.gauges}
    if name not in roles:
        raise InputError(f"should be one of {', '.join(roles)}", field="gauge")
    return roles[name]
