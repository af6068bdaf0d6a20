"""The main curve as the trade draws it, with the construction that gives the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from interpretation.result import CurvePoint, Result, UpliftResult, YieldResult
from reports.dossier import Dossier
from reports.pdf.blocks import amount, words

INK, BLUE, RED, GREY = "#11161c", "#0a4aa6", "#a80f18", "#59636e"

_MOST_MARKERS = 80
_SEGMENT_DASHES = {"seating": ":", "skin_friction": "--", "failure": "-."}


@dataclass(frozen=True)
class _Plot:
    axes: Axes
    result: Result
    by_stress: bool

    @property
    def unit(self) -> str:
        return self.result.units.stress if self.by_stress else self.result.units.load

    @property
    def design(self) -> float | None:
        return self.result.design.stress if self.by_stress else self.result.design.load

    def across(self, point: CurvePoint | YieldResult) -> float:
        return (point.stress if self.by_stress else point.load) or 0.0

    def trace(self, points: Sequence[CurvePoint], style: str, **look: Any) -> None:
        every = len(points) // _MOST_MARKERS + 1
        across, down = [self.across(point) for point in points], [point.deflection for point in points]
        self.axes.plot(across, down, style, markevery=every, **look)

    def line(self, start: tuple[float, float], end: tuple[float, float], beyond: float, **look: Any) -> None:
        """Carried on past each end by a share of its length, without stretching the axes."""
        across, down = ([a - beyond * (b - a), b + beyond * (b - a)] for a, b in zip(start, end, strict=True))
        self.axes.add_artist(Line2D(across, down, lw=0.9, zorder=1.8, **look))

    def mark(
        self, across: float, down: float, marker: str, label: str, colour: str, size: float = 11
    ) -> None:
        self.axes.plot(
            across, down, marker, color=colour, mfc="none", ms=size, mew=1.4, label=label, zorder=4
        )

    def limit(self, across: float, label: str, side: str) -> None:
        """Labelled outside the frame, on the edge that has no scale, where no curve can cross the words."""
        above = self.result.uplift is not None
        self.axes.axvline(across, color=GREY, lw=0.7, ls=(0, (6, 3)), zorder=1.6)
        self.axes.annotate(
            f"{label}\n{amount(across, self.unit)}",
            (across, int(above)),
            xycoords=("data", "axes fraction"),
            xytext=(0, 3 if above else -3),
            textcoords="offset points",
            ha=side,
            va="bottom" if above else "top",
            fontsize=7.5,
        )


def draw_curve(figure: Figure, dossier: Dossier) -> bool:
    result, record = dossier.result, dossier.record
    by_stress = record.per_unit_area or (result.kind == "modulus" and record.setup.area is not None)
    axes = figure.subplots()
    plot = _Plot(axes, result, by_stress)
    axes.set_xlabel(f"{'Top-of-pier stress' if by_stress else 'Load'} ({plot.unit})")
    axes.set_ylabel(f"{'Uplift' if result.uplift else 'Deflection'} ({result.units.deflection})")
    if not result.stages:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "No stage has been held", ha="center", color=GREY, transform=axes.transAxes)
        return True
    _readings(plot)
    if result.uplift:
        _uplift_construction(plot, result.uplift)
    else:
        _compression_construction(plot, dossier)
        axes.xaxis.tick_top()
        axes.xaxis.set_label_position("top")
    axes.update_datalim([(0, 0)])
    axes.margins(0.06)
    axes.autoscale_view()
    least = axes.dataLim
    axes.set_xlim(left=0 if least.x0 >= -0.01 * least.x1 else None)
    axes.set_ylim(bottom=0 if least.y0 >= 0 else None)
    axes.yaxis.set_inverted(not result.uplift)
    figure.legend(loc="outside lower center", ncols=3, columnspacing=1.5)
    return True


def _readings(plot: _Plot) -> None:
    result, axes = plot.result, plot.axes
    fitted = "o" if result.uplift and result.uplift.segments else "o-"
    plot.trace(result.curve, fitted, color=INK, lw=1.4, label="Top, first loading", zorder=3)
    label, before = "Rebound and reloading", list(result.curve[:1])
    for first, run in groupby((s for s in result.stages if not s.excluded), lambda s: s.phase == "loading"):
        points: list[CurvePoint] = list(run)
        if not first:
            plot.trace(before + points, "o--", color=GREY, mfc="white", lw=0.8, label=label, zorder=2)
            label = ""
        before = points[-1:]
    loading = [stage for stage in result.stages if stage.phase == "loading" and not stage.excluded]
    for name, style, values in (
        ("Tell-tale", "^-", [(plot.across(s), s.telltale) for s in loading if s.telltale is not None]),
        ("Net of rod stretch", "+", [(plot.across(s), s.net_deflection) for s in loading if s.rod_stretch]),
    ):
        if values:
            every = len(values) // _MOST_MARKERS + 1
            axes.plot(*zip(*values, strict=True), style, color=GREY, lw=0.8, markevery=every, label=name)
    if excluded := [stage for stage in result.stages if stage.excluded]:
        plot.trace(excluded, "x", color=RED, ms=7, mew=1.4, label="Excluded by the engineer")


def _compression_construction(plot: _Plot, dossier: Dossier) -> None:
    result, design, modulus = plot.result, plot.design, plot.result.modulus
    if design:
        plot.limit(design, "Design", "right")
        if result.checks and (proof := result.settings.get("proof_ratio")):
            # Rounded as the checks are, so that both print the same last digit.
            plot.limit(round(proof * design, 8), f"{proof:.0%}", "left")
    if design and modulus and modulus.at_design and (moved := modulus.deflection_at_design):
        found = amount(modulus.at_design, result.units.modulus)
        plot.line((0, 0), (design, moved), 0.25, color=BLUE, label=f"Secant modulus {found}")
        plot.mark(design, moved, "s", f"At design: {amount(moved, result.units.deflection)}", BLUE, 9)
        if required := result.design.modulus:
            allowed = moved * modulus.at_design / required
            label = f"Design modulus {amount(required, result.units.modulus)}"
            plot.line((0, 0), (design, allowed), 0.25, color=BLUE, ls="-.", label=label)
            plot.axes.update_datalim([(design, min(allowed, 3 * moved))])
    _yield_construction(plot)
    _davisson_line(plot, dossier)


def _davisson_line(plot: _Plot, dossier: Dossier) -> None:
    found, setup, units = (plot.result.criteria or {}).get("davisson"), dossier.record.setup, dossier.units
    if not (found and found.load and setup.length and setup.axial_rigidity):
        return
    # It has the shaft's elastic slope, and meets the curve between the two readings that the result names.
    across = (found.stress if plot.by_stress else found.load) or 0.0
    meets = float(
        np.interp(across, [plot.across(p) for p in found.points], [p.deflection for p in found.points])
    )
    shortening = units.deflection.of(found.load * units.load.size * setup.length / setup.axial_rigidity)
    label = f"Davisson {amount(across, plot.unit)}"
    plot.line((0.0, meets - shortening), (across, meets), 0.2, color=BLUE, ls=(0, (8, 2)), label=label)


def _yield_construction(plot: _Plot) -> None:
    result, knee = plot.result, plot.result.yield_
    if knee is None or knee.deflection is None:
        return
    point, first, last = (plot.across(knee), knee.deflection), result.curve[0], result.curve[-1]
    if knee.distinct:
        plot.mark(*point, "D", f"Yield {amount(point[0], plot.unit)}", RED, 10)
        label = "Slopes before and past yield"
        plot.line((plot.across(first), first.deflection), point, 0.15, color=RED, ls=":", label=label)
        plot.line(point, (plot.across(last), last.deflection), 0.15, color=RED, ls=":")
    else:
        plot.mark(*point, "D", "Sharpest bend: no distinct yield", GREY, 8)
    automatic = result.automatic and result.automatic.yield_
    if automatic and automatic.distinct and automatic.deflection is not None and automatic.load != knee.load:
        label = f"Automatic yield {amount(plot.across(automatic), plot.unit)}"
        plot.mark(plot.across(automatic), automatic.deflection, "v", label, GREY)


def _uplift_construction(plot: _Plot, uplift: UpliftResult) -> None:
    result = plot.result
    if design := plot.design:
        plot.limit(design, "Design", "right")
        factor = result.design.safety_factor or 1.0
        if factor > 1:
            plot.limit(factor * design, f"{factor:g} × design", "left")
    corners = [(plot.across(vertex), vertex.deflection) for vertex in uplift.vertices]
    for segment, (start, end) in zip(uplift.segments, pairwise(corners), strict=False):
        label = f"{words(segment.name)}: {amount(segment.slope, result.units.slope) or 'vertical'}"
        plot.line(start, end, 0.25, color=BLUE, ls=_SEGMENT_DASHES[segment.name], label=label)
    automatic = result.automatic and result.automatic.uplift
    breaks = [
        (uplift, uplift.seating_load, "s", "Seating load", BLUE),
        (uplift, uplift.ultimate, "D", "Ultimate", RED),
    ]
    if automatic and automatic.ultimate != uplift.ultimate:
        breaks.append((automatic, automatic.ultimate, "v", "Automatic ultimate", GREY))
    for fit, load, marker, name, colour in breaks:
        if load is not None and fit.vertices:
            # A vertical failure line has the same load at both ends, and the break is the first.
            corner = next((v for v in fit.vertices if abs((v.load or 0.0) - load) <= 1e-6 * load), None)
            if corner:
                plot.mark(load, corner.deflection, marker, f"{name} {amount(load, plot.unit)}", colour, 10)
