"""The docs' tables, made from the saved results."""

from benchmarks.common import publish, table
from benchmarks.search.scores import LABELS, TITLES, Scores, average, compared, measured, published

CHAPTER_6 = {
    "ide": "Published settings and order, with `jitter`",
    "ide-deferred": "The same, updated after each generation",
    "ide-no-jitter": "That, without `jitter`",
    "ide-defaults": "No options",
}


def publish_tables() -> None:
    publish("search", "results", _summary())
    publish("search-published", "chapter 6", _chapter_6())


def _summary() -> str:
    suites = [compared(suite) for suite in TITLES]
    rows = [
        [label, *(_cell(results.get(method)) for results in suites)]
        for method, label in LABELS.items()
    ]
    return table(["Method", *TITLES.values()], rows)


def _chapter_6() -> str:
    results = measured("cec2006")
    runs = {"The thesis": published("cec2006")}
    runs |= {title: results[method] for method, title in CHAPTER_6.items() if method in results}
    rows = [[title, _cell(scores), _misses(scores)] for title, scores in runs.items()]
    return table(["Run", "Success · evaluations (seeds)", "Problems not always solved"], rows)


def _cell(scores: Scores | None) -> str:
    if not scores:
        return "–"
    mean = average(scores.values())
    seeds = f" ({mean.seeds:.0f})" if mean.seeds > 0 else ""
    return f"{mean.percent:.1f}% · {mean.evaluations:,.0f}{seeds}"


def _misses(scores: Scores) -> str:
    rates = ((name, score.percent) for name, score in scores.items())
    return ", ".join(f"{name} {percent:.0f}%" for name, percent in rates if percent < 100)
