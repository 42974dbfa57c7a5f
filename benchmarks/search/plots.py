"""The docs' plots, made from the saved results."""

from textwrap import fill

from matplotlib.figure import Figure

from benchmarks.common import ROOT
from benchmarks.search.scores import LABELS, TITLES, average, compared

IMAGES = ROOT / "docs" / "images"
MAIN_SUITES = ("table-3.1", "table-3.3", "table-3.5", "cec2006", "valleys")
COLOURS = {"auto-uncapped": "#c2410c", "auto": "#c2410c", "ide": "#1d4ed8", "published": "#93b4f5"}
PEER_COLOUR = "#9ca3af"


def draw_plots() -> None:
    _overview().savefig(IMAGES / "search-suites.png", dpi=90)


def _overview() -> Figure:
    """A row of four bar charts for each suite."""
    figure = Figure(figsize=(12, 11), layout="constrained")
    grid = figure.subplots(len(MAIN_SUITES), 4, sharey="row")
    for suite, row in zip(MAIN_SUITES, grid, strict=True):
        means = {method: average(scores.values()) for method, scores in compared(suite).items()}
        labels = [LABELS[method] for method in means]
        colours = [COLOURS.get(method, PEER_COLOUR) for method in means]
        columns = {
            "Success (%)": [mean.percent for mean in means.values()],
            "Evaluations per run": [mean.evaluations for mean in means.values()],
            "Evaluations to the first hit": [mean.to_first_hit for mean in means.values()],
            "Time per success (ms)": [1e3 * mean.seconds_per_success for mean in means.values()],
        }
        for axes, (title, values) in zip(row, columns.items(), strict=True):
            axes.bar_label(axes.barh(labels, values, color=colours), fmt="{:,.0f}", padding=3)
            axes.set(xticks=[], xmargin=0.25, title=title if suite == MAIN_SUITES[0] else "")
            axes.spines[["top", "right", "bottom"]].set_visible(False)
        row[0].set_ylabel(fill(TITLES[suite], 16), weight="bold")
        row[0].invert_yaxis()
    return figure
