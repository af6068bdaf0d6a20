"""The forecast's error on simulated holds, against guessing that each ends at its minimum hold."""

import math
import random
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from statistics import fmean, median, quantiles
from typing import NamedTuple

from fieldbook.clock import SteppedClock
from fieldbook.units import INCH, KIP, MINUTE
from hardware_sim.piers import ModulusPier
from hardware_sim.sensors import gauge_pair, load_cell
from hardware_sim.world import World
from schedules.forecast import forecast
from schedules.observation import Observation
from schedules.schedule import parse_schedule, read_schedule
from schedules.sequencer import Sequencer
from schedules.stage import next_reading_due

PIERS, POLL = 12, 2.0
MINUTES = (5, 10, 15, 30, 45)
SCHEDULE = parse_schedule(read_schedule("modulus"))

Law = Callable[[float], float]
"""Creep since a stage began, as a share of its first 15 min."""

# None is the simulator's own creep, which is the law that the forecast assumes.
LAWS: dict[str, Law | None] = {
    "log time": None,
    "power law, t^0.3": lambda seconds: math.pow(seconds / (15 * MINUTE), 0.3),
    "consolidation, 1 - exp(-t / 15 min)": lambda seconds: math.expm1(-seconds / 900) / math.expm1(-1),
}


class Hold(NamedTuple):
    shortest: float
    took: float
    ends: list[tuple[float, float]]
    """The time held at each poll, and the whole hold as then forecast."""
    costs: list[float]


def holds(seed: int, law: Law | None, by_hand: bool) -> Iterator[Hold]:
    """The loading stages of one simulated modulus test."""
    creep, clock = 0.01 + 0.07 * seed / PIERS, SteppedClock()
    world = World(ModulusPier(creep=0.0 if law else creep), clock)
    sequencer = Sequencer(SCHEDULE, world.pier.design_load, by_hand)
    cell, dice, crept = load_cell(world, seed), random.Random(seed), 0.0
    # Only the gauges' step and noise are borrowed, since another law's creep goes in before the counts.
    gauges = gauge_pair(world, seed, "top")
    state, _ = sequencer.start(sequencer.initial())
    while state.next_stage and state.stage.percent < 150:
        terms, began = sequencer.terms(state.stage), world.elapsed
        world.pump_to(terms.target)
        size = creep * world.pier.first_loading(terms.target)[0] / 2
        ends, costs, extra = [], [], 0.0
        while not state.may_advance:
            started = state.run.hold.started
            if by_hand:
                age = None if started is None else world.elapsed - started
                clock.advance(35.0 if age is None else next_reading_due(age + 1e-6) - age)
            else:
                clock.advance(POLL)
            extra = size * law(world.elapsed - began) if law else 0.0
            top = (world.state().top + crept + extra) / INCH
            tops = {
                gauge.name: round((top + gauge.start + dice.gauss(0, gauge.noise)) / gauge.step) * gauge.step
                for gauge in gauges
            }
            tops = {name: inches * INCH for name, inches in tops.items()}
            look = Observation(world.elapsed, cell.read() * KIP, fmean(tops.values()), None, tops)
            state, _ = sequencer.observe(state, look)
            asked = time.process_time()
            to_go = forecast(state.run, terms)
            costs.append(time.process_time() - asked)
            if to_go:
                ends.append((state.run.hold.held, state.run.hold.held + to_go))
        crept += extra
        if terms.max_hold is not None:
            yield Hold(terms.min_hold, state.run.hold.held, ends, costs)
        state, _ = sequencer.advance(state)


def _spread(errors: list[float]) -> str:
    sizes = [abs(error) / MINUTE for error in errors]
    return f"{median(sizes):5.1f} {quantiles(sizes, n=10, method='inclusive')[-1]:5.1f}"


def report(title: str, all_holds: list[Hold]) -> None:
    longer = sum(hold.took > hold.shortest + MINUTE for hold in all_holds)
    print(f"\n{title}: {len(all_holds)} holds, {longer} of them longer than their minimum")
    print("  at min  holds  forecast: median, p90, bias  minimum hold: median, p90")
    for minutes in MINUTES:
        now, ours, naive = minutes * MINUTE, [], []
        for hold in all_holds:
            end = next((end for held, end in hold.ends if now - 1 <= held < now + MINUTE), None)
            if end is not None:
                ours.append(end - hold.took)
                naive.append(max(hold.shortest, now) - hold.took)
        if len(ours) > 1:
            bias = median(ours) / MINUTE
            print(f"  {minutes:6} {len(ours):6} {_spread(ours):>22} {bias:+5.1f} {_spread(naive):>26}")


def main() -> None:
    print("Errors in minutes, of the holds still running at each time. A positive bias is a late forecast.")
    polled: dict[bool, list[Hold]] = defaultdict(list)
    for name, law in LAWS.items():
        for by_hand in (False, True):
            found = [hold for seed in range(PIERS) for hold in holds(seed, law, by_hand)]
            polled[by_hand] += found
            report(f"Simulated {name}, {'by hand' if by_hand else f'read every {POLL:g} s'}", found)
    jumps = [abs(b - a) for hold in polled[False] for (_, a), (_, b) in pairwise(hold.ends)]
    costs = [cost for hold in polled[False] for cost in hold.costs]
    print(f"\nThe forecast end moves under {quantiles(jumps, n=100)[-1]:.0f} s between 99% of polls.")
    print(f"One forecast takes {fmean(costs) * 1e3:.3f} ms.")


if __name__ == "__main__":
    main()
