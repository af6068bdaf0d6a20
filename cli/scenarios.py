"""The faults that a rehearsal can meet, each with what a trainee is told about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from fieldbook.errors import InputError
from fieldbook.units import INCH, MINUTE
from hardware_sim.faults import Cure, Garbling

if TYPE_CHECKING:
    from cli.drill import Drill

Cause = Callable[["Drill"], Cure | None]


@dataclass(frozen=True)
class Scenario:
    name: str
    story: str
    cause: Cause
    percent: float | None = 50
    """It begins `after` seconds into the first stage of this load or more. None is before the start."""
    after: float = 5 * MINUTE
    lasts: float | None = None
    mended_on: str | None = None
    """The alarm that, once acknowledged, sends the technician to put it right."""
    size: float = 1.0
    """Scales the fault. The beam's faults also take a negative size."""
    times_out: bool = False
    """Whether replies go missing, each at the cost of a real timeout."""
    kind: Literal["modulus", "uplift"] | None = None
    request: Mapping[str, Any] = field(default_factory=dict)


def _wire(name: str, what: str, channel: str, how: Garbling, times_out: bool = True) -> Scenario:
    """One reply in three, which is too few for an alarm."""
    return Scenario(
        name,
        f"{what}, now and then for 2 min. No wrong value is recorded; there is nothing to do.",
        lambda drill: drill.faults.garble(channel, how, every=3),
        lasts=2 * MINUTE,
        times_out=times_out,
    )


def _outage(name: str, what: str, cause: Cause, times_out: bool = True) -> Scenario:
    story = f"{what}. Acknowledge the alarm, and the technician mends it."
    return Scenario(name, story, cause, lasts=3 * MINUTE, mended_on="gauge_lost", times_out=times_out)


_ALL = [
    _wire("late-reply", "The jack's reply comes after the next request", "jack", "late"),
    _wire("doubled-reply", "top-1 answers twice", "top-1", "doubled"),
    _wire("half-reply", "top-1's reply breaks off", "top-1", "half"),
    _wire("power-on-line", "A start-up message comes ahead of top-1's reply", "top-1", "power-on", False),
    _wire("error-code", "top-2 sends an error code", "top-2", "error-code"),
    _wire("stray-zero", "A zero byte leads the load cell's reply", "load-cell", "stray-zero", False),
    Scenario(
        "echo",
        "The RS-485 adapter sends each request back. The echo is skipped; there is nothing to do.",
        lambda drill: drill.faults.echo("jack"),
    ),
    _outage(
        "fault-value",
        "The load cell sends NaN for a load",
        lambda drill: drill.faults.garble("load-cell", "nan"),
        times_out=False,
    ),
    Scenario(
        "word-order",
        "telltale-2 is swapped for one with the other word order, and reads nonsense. Drop it.",
        lambda drill: drill.faults.garble("telltale-2", "word-order"),
        kind="modulus",
    ),
    Scenario(
        "reversed-gauge",
        "top-1 is mounted the wrong way round, so no hold can pass. Drop it, or abort and set its direction.",
        lambda drill: drill.faults.reverse("top-1"),
        percent=None,
    ),
    _outage(
        "dead-device",
        "The jack's transducer goes silent, while the load cell on its bus reads on",
        lambda drill: drill.faults.garble("jack", "silent"),
    ),
    Scenario(
        "cell-gone",
        "The load cell fails for good, and no old load stands in. Drop it, and the jack's pressure governs.",
        lambda drill: drill.faults.garble("load-cell", "nan"),
    ),
    _outage("unplugged", "The top gauges' adapter is pulled out", lambda drill: drill.faults.unplug("top-1")),
    _outage("unpowered", "top-1 loses its power", lambda drill: drill.faults.garble("top-1", "silent")),
    Scenario(
        "kill",
        "piertest is killed, and is back 2 min later in the same hold. Acknowledge the gap.",
        lambda drill: drill.laptop.kill(2 * MINUTE * drill.size),
    ),
    Scenario(
        "sleep",
        "The laptop sleeps for 4 min. The time counts toward the hold. Acknowledge the gap.",
        lambda drill: drill.rehearsal.clock.advance(4 * MINUTE * drill.size),
    ),
    Scenario(
        "clock-step",
        "The laptop's clock jumps by an hour. The hold is not affected. Acknowledge the alarm.",
        lambda drill: drill.rehearsal.clock.step_wall_clock(60 * MINUTE * drill.size),
    ),
    Scenario(
        "disk-full",
        "The disk is full for 6 min. Leave piertest running: it saves every reading once there is room.",
        lambda drill: drill.laptop.fill_disk(),
        lasts=6 * MINUTE,
    ),
    Scenario(
        "database-locked",
        "Another program locks the database for 1 min. Leave piertest running: it saves every reading after.",
        lambda drill: drill.laptop.lock_database(),
        lasts=MINUTE,
    ),
    Scenario(
        "second-copy",
        "piertest is started again on the same data. It refuses, and names the first; use that one.",
        lambda drill: drill.say(f"The second copy says: {drill.laptop.second_copy()}"),
    ),
    Scenario(
        "held-open",
        "Another program holds the data open for 10 min. Recording goes on; there is nothing to do.",
        lambda drill: drill.laptop.read_database(),
        lasts=10 * MINUTE,
    ),
    Scenario(
        "gauge-travel",
        "top-1 runs short of travel. Begin its reset, let the technician move it, then say that it is done.",
        lambda drill: drill.faults.mount_near_end("top-1", 0.3 * INCH * drill.size),
        percent=None,
    ),
    Scenario(
        "gauge-dropout",
        "top-2 switches itself off for good, and sends nines. Drop it to carry on with top-1.",
        lambda drill: drill.faults.garble("top-2", "nines"),
    ),
    Scenario(
        "gauge-stuck",
        "top-2 sticks, which shows when the load next rises. Reset it or drop it.",
        lambda drill: drill.faults.stick("top-2"),
    ),
    Scenario(
        "beam-bump",
        "Someone knocks the reference beam by 0.02 in. Answer that the step was not the pier's.",
        lambda drill: drill.faults.bump_beam(0.02 * INCH * drill.size),
    ),
    Scenario(
        "beam-drift",
        "The sun bends the reference beam. Acknowledge the alarm, and the technician shades it.",
        lambda drill: drill.faults.drift_beam(-0.004 * INCH / (15 * MINUTE) * drill.size),
        mended_on="drift",
    ),
    Scenario(
        "cap-tilt",
        "The cap tilts, and the top gauges part. Acknowledge the alarm, and the technician seats the jack.",
        lambda drill: drill.faults.tilt_cap(0.5 * drill.size),
        mended_on="tilt",
    ),
    Scenario(
        "jack-bleed",
        "The jack leaks while nobody watches. Acknowledge the alarm, and the technician tops it up.",
        lambda drill: drill.faults.bleed_jack(0.015 / MINUTE * drill.size),
        mended_on="load_low",
    ),
    Scenario(
        "jack-stroke",
        "The jack runs out of stroke. Begin a re-shim, and the technician unloads, shims and reloads.",
        lambda drill: drill.faults.shorten_stroke(0.03 * INCH * drill.size),
    ),
    Scenario(
        "ram-friction",
        "The ram binds, so its pressure overstates the load by 18%. The load cell governs. Acknowledge it.",
        lambda drill: drill.faults.bind_ram(0.18 * drill.size),
    ),
    Scenario(
        "anchors",
        "The reaction gives way before the pier does. Unload: the result is a lower bound.",
        lambda drill: drill.faults.pull_anchors(0.9 * drill.rehearsal.site.pier.design_load),
        kind="uplift",
    ),
    Scenario(
        "plunge", "The pier pulls out before the last stage. Unload.", lambda drill: None, kind="uplift"
    ),
    Scenario(
        "overload",
        "The schedule goes past the frame's rating of 32 kip. Unload.",
        lambda drill: None,
        request={"frame_rating": "32 kip"},
    ),
    Scenario(
        "mistyped",
        "The dials are read by hand, and one reading is typed 0.1 in too high and confirmed. Correct it.",
        lambda drill: drill.booker.slip(0.1 * drill.size),
        kind="modulus",
        request={"by_hand": {}},
    ),
]

SCENARIOS = {scenario.name: scenario for scenario in _ALL}


def scenario_called(name: str) -> Scenario:
    if name not in SCENARIOS:
        raise InputError(f"--scenario: there is none called {name[:40]!r}; --scenario list shows them all")
    return SCENARIOS[name]
