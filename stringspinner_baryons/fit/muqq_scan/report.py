"""A fit as text, as a table of its scan and as a contour plot."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...analysis.estimators.weighted_sums import SMALL_SHARE
from .minimum import CONTOURS, Interval, Scan
from .muqq import Fit

_FILLS = ("#0072b2", "#a6cee3")
_BEST = "#d55e00"


def written(mu_qq: complex) -> str:
    return f"{mu_qq.real:.2f} {'-' if mu_qq.imag < 0 else '+'} {abs(mu_qq.imag):.2f}i"


def _errors(interval: Interval) -> str:
    up, down = ("unbounded" if math.isinf(e) else f"{e:.3f}" for e in (interval.up, interval.down))
    return f"+{up} -{down}"


def summary(fit: Fit) -> Iterator[str]:
    """Yield the lines of the fit's summary. The first two can be pasted into a card."""
    minimum = fit.minimum
    for part, interval in (("re", minimum.real), ("im", minimum.imag)):
        yield f"StringSpinner:{part}(MuQQ) = {interval.value:6.3f}  ! {_errors(interval)} GeV"
    yield (
        f"chi2 {minimum.chi2:.1f} / {fit.points} points; "
        f"{fit.chi2_generated:.1f} as generated, at {written(fit.generated)}"
    )
    for group, (chi2, points) in fit.groups.items():
        yield f"  {group:10} alone: chi2 {chi2:.1f} / {points}"
    for mu_qq, rise in minimum.others:
        yield f"another minimum: {written(mu_qq)}, chi2 {rise:+.1f}"
    yield f"events: {fit.events} read, {fit.used} used, {fit.dependent} depend on muqq"
    yield (
        f"effective share of the last: {fit.share:.0%} at the minimum, "
        f"{minimum.scan.share.min():.0%} at the worst point of the scan"
    )


def scan_table(fit: Fit) -> str:
    """Return the coarse and the fine grid of chi2 as CSV."""
    lines = ["grid,re_muqq,im_muqq,chi2_rise,effective_share"]
    for name, scan in (("range", fit.minimum.scan), ("detail", fit.minimum.detail)):
        for (row, column), rise in np.ndenumerate(scan.rise):
            numbers = (scan.real[column], scan.imag[row], rise, scan.share[row, column])
            lines.append(",".join([name, *(f"{np.round(number, 9):.6g}" for number in numbers)]))
    return "\n".join(lines) + "\n"


def contour_plot(fit: Fit, plot_format: str) -> bytes:
    """Return a picture of chi2 over the whole range, with the confidence regions beside it."""
    minimum = fit.minimum
    figure = Figure(figsize=(9.6, 4.9), layout="constrained")
    whole, detail = figure.subplots(1, 2, width_ratios=(1.05, 1))
    scan = minimum.scan
    rise = scan.rise
    mesh = whole.pcolormesh(scan.real, scan.imag, rise, cmap="Greys", norm=PowerNorm(0.6, vmin=0))
    figure.colorbar(mesh, ax=whole, label=r"rise of $\chi^2$")
    whole.set_title("whole range")
    scan = minimum.detail
    levels = [-np.inf, *CONTOURS.values()]
    detail.contourf(scan.real, scan.imag, scan.rise, levels, colors=_FILLS)
    detail.set_title("confidence regions")
    detail.grid(alpha=0.3)
    for axes, scan in ((whole, minimum.scan), (detail, minimum.detail)):
        _mark(axes, scan, fit)

    handles = [
        *(Patch(color=fill, label=name) for fill, name in zip(_FILLS, CONTOURS, strict=True)),
        Line2D([], [], color=_BEST, marker="*", markersize=11, linestyle="", label="best fit"),
        Line2D([], [], color="black", marker="o", mfc="white", linestyle="", label="generated"),
    ]
    if minimum.scan.share.min() < SMALL_SHARE:
        handles.append(Patch(fill=False, hatch="xx", label="too few effective events"))
    figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False)
    figure.suptitle(
        rf"Fit to the transverse $\Lambda$ polarisation: $\mu_{{qq}} = {written(minimum.mu_qq)}$ "
        rf"GeV, $\chi^2$ = {minimum.chi2:.1f} for {fit.points} points"
    )
    picture = io.BytesIO()
    figure.savefig(picture, format=plot_format, dpi=100)
    return picture.getvalue()


def _mark(axes: Axes, scan: Scan, fit: Fit) -> None:
    if scan.share.min() < SMALL_SHARE:
        levels = [-1, SMALL_SHARE]
        axes.contourf(scan.real, scan.imag, scan.share, levels, colors="none", hatches=["xx"])
    best = fit.minimum.mu_qq
    axes.plot(fit.generated.real, fit.generated.imag, "o", color="black", mfc="white")
    axes.plot(best.real, best.imag, "*", color=_BEST, markersize=11, clip_on=False)
    axes.set(xlim=scan.real[[0, -1]], xlabel=r"Re $\mu_{qq}$ [GeV]")
    axes.set(ylim=scan.imag[[0, -1]], ylabel=r"Im $\mu_{qq}$ [GeV]")
