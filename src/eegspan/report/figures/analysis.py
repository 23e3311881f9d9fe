"""The figures of one analysis."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from eegspan.evaluation.classes import ordered_classes
from eegspan.evaluation.metrics import fold_scores
from eegspan.evaluation.predictions import FLOORS, PERSON, held_out, is_classification, main_metric
from eegspan.report.figures.canvas import (
    BLUE,
    GREY,
    ORANGE,
    WIDTH,
    dots,
    figure,
    grid_shape,
    legend_below,
    panels,
    wrap,
)
from eegspan.report.headings import with_unit

_FLOOR_LINES = dict(zip(FLOORS, [(GREY, ":"), (ORANGE, "--")], strict=True))


def draw_scores(
    stem: Path, predictions: pd.DataFrame, metrics: pd.DataFrame, target: str, simulated: bool
) -> None:
    """Each model's main metric with its interval, its folds as dots, and the floors as lines."""
    metric, by_model = main_metric(predictions), held_out(predictions)
    scores = metrics[metrics["metric"] == metric].set_index("model")
    with figure(stem, WIDTH, 1.2 + 0.34 * len(scores), simulated) as canvas:
        axes = canvas.add_subplot()
        for y, row in enumerate(scores.itertuples()):
            folds = fold_scores(by_model[row.Index])[metric].dropna()
            if len(folds):
                dots(axes, folds, y + np.linspace(0.18, 0.38, len(folds)), GREY, label="One fold")
            axes.plot([row.ci_low, row.ci_high], [y, y], color=BLUE, linewidth=1.8, label="95% interval")
            axes.plot(row.pooled, y, "o", color=BLUE, markersize=5, label="Pooled")
            if row.Index in _FLOOR_LINES:
                color, line = _FLOOR_LINES[row.Index]
                axes.axvline(row.pooled, color=color, linestyle=line, zorder=0, label=row.Index)
        axes.set_yticks(range(len(scores)), [wrap(model, 32) for model in scores.index])
        axes.set_ylim(len(scores) - 0.35, -0.5)
        name = wrap(with_unit(target), 40, lines=1)
        axes.set_xlabel(
            f"Mean absolute error of {name}; lower is better"
            if metric == "mae"
            else f"Balanced accuracy for {name}; higher is better"
        )
        legend_below(canvas, 5)


def draw_predictions(stem: Path, predictions: pd.DataFrame, target: str, simulated: bool) -> None:
    """A panel per model: a confusion matrix, or predicted against true."""
    draw = _draw_confusions if is_classification(predictions) else _draw_scatters
    draw(stem, predictions, wrap(with_unit(target), 30, lines=1), simulated)


def _draw_scatters(stem: Path, predictions: pd.DataFrame, target: str, simulated: bool) -> None:
    visit = [*PERSON, "session"] if "session" in predictions else PERSON
    points = (
        predictions.assign(scored=predictions["fold"].isna())
        .groupby(["model", "scored", *visit], dropna=False)[["true", "predicted"]]
        .mean()
        .astype(float)
        .dropna()
        .reset_index()
    )
    models = predictions["model"].unique()
    limits = _shared_limits(points)
    rows, columns = grid_shape(len(models), 4)
    side = min(2.4, WIDTH / columns)
    with figure(stem, max(side * columns, 3.6), (side + 0.05) * rows + 0.7, simulated) as canvas:
        for index, (axes, model) in enumerate(zip(panels(canvas, len(models), columns), models, strict=True)):
            own = points[points["model"] == model]
            kinds = [(False, BLUE, "o", "Held out"), (True, ORANGE, "^", "Only scored")]
            for scored, color, marker, label in kinds:
                shown = own[own["scored"] == scored]
                if len(shown):
                    dots(axes, shown["true"], shown["predicted"], color, len(own), marker=marker, label=label)
            axes.plot(limits, limits, color=GREY, linewidth=0.8, linestyle="--", label="Predicted = true")
            axes.set(xlim=limits, ylim=limits, title=wrap(model, 19), box_aspect=1)
            axes.locator_params(nbins=4)
            if beyond := (~own["predicted"].between(*limits)).sum():
                axes.text(0.04, 0.96, f"{beyond} beyond the axes", va="top", size=7, transform=axes.transAxes)
            if index % columns == 0:
                axes.set_ylabel(wrap(f"Predicted {target}", 24))
            if index + columns >= len(models):
                axes.set_xlabel(wrap(f"True {target}", 24))
        legend_below(canvas, 3)


def _shared_limits(points: pd.DataFrame) -> tuple[float, float]:
    """All true values and the predictions near them: one diverged model must not flatten every panel."""
    low, high = points["true"].min(), points["true"].max()
    span = (high - low) or 1.0
    near = points["predicted"][points["predicted"].between(low - span / 2, high + span / 2)]
    return min([low, *near.nsmallest(1)]) - span / 20, max([high, *near.nlargest(1)]) + span / 20


def _draw_confusions(stem: Path, predictions: pd.DataFrame, target: str, simulated: bool) -> None:
    by_model = held_out(predictions)
    classes = ordered_classes(
        label
        for own in by_model.values()
        for column in ("true", "predicted")
        for label in own[column].unique()
    )
    labels = [wrap(label, 16) for label in classes]
    longest = max(len(line) for label in labels for line in label.split("\n"))
    side, margin = max(1.5, 0.4 * len(classes)), 0.35 + 0.07 * longest
    rows, columns = grid_shape(len(by_model), max(1, int((WIDTH - margin - 0.7) / side)))
    slanted = longest * 0.07 > 0.8 * side / len(classes)
    size = side * columns + margin + 0.7, (side + 0.25) * rows + 0.6 + slanted * (margin - 0.35)
    with figure(stem, *size, simulated) as canvas:
        all_axes = panels(canvas, len(by_model), columns)
        for index, (axes, (model, own)) in enumerate(zip(all_axes, by_model.items(), strict=True)):
            _draw_confusion(axes, confusion_counts(own, classes))
            axes.set_title(wrap(model, int(side * 11)))
            left, bottom = index % columns == 0, index + columns >= len(by_model)
            axes.set_yticks(range(len(classes)), labels if left else [])
            axes.set_xticks(range(len(classes)), labels if bottom else [], rotation=90 if slanted else 0)
            for tick in axes.get_xticklabels():
                # Above an empty cell of the grid they need no room of their own.
                tick.set_in_layout(index // columns == rows - 1)
        canvas.supxlabel(f"Predicted {target}")
        canvas.supylabel(wrap(f"True {target}", 24 * rows))
        bar = canvas.colorbar(all_axes[0].collections[0], ax=all_axes, shrink=0.9 / rows, aspect=14, pad=0.03)
        bar.set_label("Share of true class")


def confusion_counts(rows: pd.DataFrame, classes: list[str]) -> np.ndarray:
    """(true, predicted) participants per repeat, of one model's rows from ``held_out``."""
    counts = rows.groupby(["true", "predicted"])["weight"].sum().unstack(fill_value=0.0)
    return (
        counts.reindex(index=classes, columns=classes, fill_value=0.0).to_numpy() / rows["repeat"].nunique()
    )


def _draw_confusion(axes: Axes, counts: np.ndarray) -> None:
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-12)
    edges = np.arange(len(counts) + 1) - 0.5
    axes.pcolormesh(edges, edges, shares, cmap="Blues", vmin=0, vmax=1, edgecolors="white", linewidth=0.5)
    for (row, column), count in np.ndenumerate(counts):
        text = f"{count:.0f}" if count >= 100 else f"{count:.1f}".removesuffix(".0")
        color = "white" if shares[row, column] > 0.6 else "black"
        axes.text(column, row, text, ha="center", va="center", size=7, color=color, in_layout=False)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
