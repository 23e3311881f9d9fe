"""What a summary table's columns are called for readers. TSV files keep the columns' own names."""

METRIC_NAMES = {
    "mae": "MAE",
    "rmse": "RMSE",
    "r2": "R²",
    "r": "r",
    "explained_variance": "Expl. variance",
    "coverage": "90% coverage",
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced acc.",
    "macro_f1": "Macro F1",
    "auc": "AUC",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
}
CELL_WORDS = {
    "metric": {**METRIC_NAMES, "relative_mse": "MSE / variance"},
    "score": {"gap": "Raw gap", "gap_corrected": "Corrected gap"},
}
"""By column, what its codes are called."""
_HEADINGS = {
    **METRIC_NAMES,
    **{f"below_c{centile}": f"% < {centile}th" for centile in (5, 25, 50)},
    **{f"above_c{centile}": f"% > {centile}th" for centile in (75, 95)},
    **{f"floor_{metric}": f"Floor of {name}" for metric, name in METRIC_NAMES.items()},
    "abs_mean": "Abs. mean",
    "beyond_c5_c95": "% beyond 5th, 95th",
    "chance_95": "Chance, 95th centile",
    "combat": "ComBat",
    "differing": "With q < 0.05",
    "fits": "Share of fits",
    "from_training": "Floor from training",
    "hedges_g": "Hedges' g",
    "high": "% z > 1.96",
    "icc_2_1": "ICC(2,1)",
    "icc_2_k": "ICC(2,k)",
    "icc_unadjusted": "ICC, unadjusted",
    "icc_adjusted": "ICC, adjusted",
    "icc_z": "ICC of z",
    "iou": "IoU",
    "iou_se": "SE of IoU",
    "low": "% z < −1.96",
    "lowest": "True from",
    "highest": "True to",
    "width": "Median width",
    "model_a": "Model A",
    "model_b": "Model B",
    "mse": "MSE",
    "n_bottom": "n, bottom",
    "n_reference": "n, reference",
    "n_tested": "n, tested",
    "n_top": "n, top",
    "p_peak": "p of peak",
    "p_welch": "p of means",
    "p_within": "p of r",
    "q_within": "q of r",
    "r_within": "r within",
    "r_whole": "r with whole",
    "r_with_pearson": "r with Pearson's",
    "resamples": "Share of resamples",
    "q_alone": "q, alone",
    "gain_alone": "Gain, alone",
    "rho": "ρ",
    "same_band": "% in same band",
    "sd": "SD",
    "with_eeg": "With EEG",
    "without_eeg": "Without EEG",
    "segment_seconds": "Segment (s)",
}


def heading(column: str) -> str:
    """Users' labels reach a column's name only after `as_` or beside a space, and stay as they are."""
    if column.startswith("as_"):
        return f"Taken for {column.removeprefix('as_')}"
    if column in _HEADINGS or len(column) == 1 or not column.isidentifier():
        return _HEADINGS.get(column, column)
    return column[0].upper() + column[1:].replace("_", " ")


def with_unit(target: str) -> str:
    return "age (years)" if target == "age" else target
