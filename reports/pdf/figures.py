"""The report's figures as SVG. Lines differ by dash and marker, so that they survive a photocopier."""

import threading
from collections.abc import Callable
from io import BytesIO
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from fieldbook.units import MINUTE
from reports.dossier import Dossier
from reports.pdf.curve import BLUE, INK, draw_curve
from reports.pdf.readings import hold_began, usual_readings

# The reading before the one-minute reading is still part of pumping up. By hand it may come a little early.
_CREEP_DATUM = 45.0
_MOST_CREEP_CURVES = 24
_MOST_MARKERS = 200
_LOOK: Any = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"} | {
    "svg.hashsalt": "piertest",
    "svg.fonttype": "none",
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#d5d9dd",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "legend.handlelength": 3,
}
# matplotlib's settings are the whole process's.
_DRAWING = threading.Lock()


def draw_figures(dossier: Dossier) -> dict[str, bytes]:
    """By file name. A figure with nothing to show is left out, but for the main curve."""
    plots: dict[str, tuple[float, Callable[[Figure, Dossier], bool]]] = {
        "curve.svg": (5.3, draw_curve),
        "time.svg": (3.7, _draw_time),
        "creep.svg": (2.9, _draw_creep),
    }
    files = {}
    with _DRAWING, matplotlib.rc_context(_LOOK):
        for name, (height, draw) in plots.items():
            figure, out = Figure(figsize=(7, height), layout="constrained"), BytesIO()
            if draw(figure, dossier):
                figure.savefig(out, format="svg", metadata={"Date": None}, transparent=True)
                files[name] = out.getvalue()
    return files


def _draw_time(figure: Figure, dossier: Dossier) -> bool:
    record, units = dossier.record, dossier.units
    points = [
        point
        for stage in record.stages
        if stage.readings
        for point in (*stage.approach, *stage.readings)
        if point.time is not None
    ]
    if len(points) < 2:
        return False
    force, length = units.stress if record.per_unit_area else units.load, units.deflection
    times = [(point.time or 0.0) / MINUTE for point in points]
    dots: Any = {"marker": "o" if len(points) <= _MOST_MARKERS else "", "markersize": 2}
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 3))
    above.plot(times, [point.load / force.size for point in points], color=INK, **dots)
    above.set_ylabel(f"{'Stress' if record.per_unit_area else 'Load'} ({force.name})")
    below.plot(times, [point.deflection / length.size for point in points], color=INK, label="Top", **dots)
    if any(point.telltale is not None for point in points):
        base = [float("nan") if point.telltale is None else point.telltale / length.size for point in points]
        below.plot(times, base, "--", color=BLUE, label="Tell-tale")
        figure.legend(loc="outside lower center", ncols=2)
    uplift = record.setup.kind == "uplift"
    below.set(xlabel="Time (min)", ylabel=f"{'Uplift' if uplift else 'Deflection'} ({length.name})")
    below.yaxis.set_inverted(not uplift)
    figure.align_ylabels()
    return True


def _creep_curves(dossier: Dossier) -> list[tuple[int, list[float], list[float]]]:
    curves, size = [], dossier.units.deflection.size
    held = (stage for stage in dossier.record.stages if stage.readings)
    for number, (stage, judged) in enumerate(zip(held, dossier.result.stages, strict=False), 1):
        began = hold_began(stage)
        if began is None or judged.phase == "unloading" or (stage.hold and not stage.hold.duration):
            continue
        read = [(p.time - began, p.deflection) for p in usual_readings(stage) if p.time is not None]
        if len(read := [(time, top) for time, top in read if time >= _CREEP_DATUM]) > 1:
            curves.append((number, [t / MINUTE for t, _ in read], [(s - read[0][1]) / size for _, s in read]))
    return curves


def _draw_creep(figure: Figure, dossier: Dossier) -> bool:
    curves = _creep_curves(dossier)
    if not curves:
        return False
    axes = figure.subplots()
    shown = sorted(sorted(curves, key=lambda curve: -abs(curve[2][-1]))[:_MOST_CREEP_CURVES])
    looks = zip(cycle("osD^vP*X"), cycle(("-", "--", ":")))
    for (number, times, moved), (marker, dashes) in zip(shown, looks, strict=False):
        fill = "white" if number % 2 else INK
        axes.plot(times, moved, color=INK, marker=marker, ls=dashes, lw=0.8, mfc=fill, mew=0.6, label=number)
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: f"{minutes:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set(xlabel="Time in the hold (min)", ylabel=f"Creep ({dossier.units.deflection.name})")
    axes.yaxis.set_inverted(dossier.result.kind != "uplift")
    title = "Stage" if len(shown) == len(curves) else f"The {len(shown)} stages\nthat crept most"
    figure.legend(loc="outside right upper", title=title, ncols=1 + (len(shown) > 12))
    return True
