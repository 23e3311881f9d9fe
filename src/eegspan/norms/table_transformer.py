"""What lets ComBat and norms into a Pipeline: X is one table, so folds split sites and ages with the rest."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from eegspan.errors import InputError, some, suggest
from eegspan.io.store import State
from eegspan.norms.inputs import Floats, as_numbers, label

Column = str | int
"""A column of X, by name or by position."""


@dataclass
class Layout:
    """What each column of X is for, by name. An array's columns are x0, x1 and so on."""

    names: list[str]
    key: str  # the site or the age
    covariates: list[str]
    passthrough: list[str]

    @property
    def features(self) -> list[str]:
        others = {self.key, *self.covariates, *self.passthrough}
        return [name for name in self.names if name not in others]

    def split(self, table: pd.DataFrame) -> tuple[Floats, pd.Series, pd.DataFrame]:
        """The features (participants, features), the site or age, and the covariates."""
        features = table[self.features]
        for name in features.select_dtypes(exclude="number"):
            try:
                features[name].to_numpy(np.float64, na_value=np.nan)
            except (TypeError, ValueError) as error:
                raise InputError(
                    f"Column '{name}' of X is taken as a feature, but does not hold numbers ({error}). "
                    "Drop it, or name it in covariates."
                ) from error
        # In row order whatever the table's, since the order of summing moves the last digits.
        values = np.ascontiguousarray(features.to_numpy(np.float64, na_value=np.nan))
        return as_numbers(values, "X"), table[self.key], table[self.covariates]


class TableTransformer(TransformerMixin, BaseEstimator):
    """Reads a table if the constructor's argument ``_KEY`` names a column, and else keeps out of the way."""

    _KEY: str
    _layout: Layout
    covariates: Sequence[Column]
    controls: str | float | None

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None, **fit_params: Any) -> Any:
        """Fit on a table and transform all its rows, as a Pipeline does with the training participants.

        Parameters
        ----------
        X : (participants, columns)
            The features, and the columns that the constructor names.
        y : (participants,), optional
            The target, in which ``controls`` is looked for.
        **fit_params
            Passed to ``fit``.

        Returns
        -------
        ndarray or DataFrame
            As from ``transform``.
        """
        self._require_column()
        return self.fit(X, y, **fit_params).transform(X)

    # Its absence also stops a global `transform_output` from changing what calls on arrays return.
    @available_if(lambda self: self._reads_table())
    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Name the columns that ``transform`` makes of a table.

        Parameters
        ----------
        input_features : (columns,), optional
            Names for the columns of ``X``. By default those of the fit, or x0, x1 and so on.

        Returns
        -------
        ndarray of str
            The features, and then any columns that are passed through.
        """
        check_is_fitted(self, "_layout")
        known = self._layout.names
        given = known if input_features is None else np.asarray(input_features).tolist()
        if len(given) != len(known):
            raise InputError(f"input_features should have length equal to the {len(known)} columns of X.")
        if hasattr(self, "feature_names_in_") and given != known:
            raise InputError(f"input_features is not equal to feature_names_in_, which are {some(known)}.")
        renamed = dict(zip(known, given, strict=True))
        return np.array([renamed[name] for name in self._layout.features + self._layout.passthrough], object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _reads_table(self) -> bool:
        return getattr(self, self._KEY) is not None

    def _has_table_options(self) -> bool:
        return bool(np.size(self.covariates)) or self.controls is not None

    def _require_column(self) -> None:
        if not self._reads_table():
            name, key = type(self).__name__, self._KEY
            raise InputError(
                f"{name} needs each participant's {key}. Say which column of X holds it, as in "
                f"{name}({key}='{key}'). That is also what covariates and controls in the constructor need."
            )

    def _refuse_arguments(self, **arguments: object) -> None:
        if given := [name for name, value in arguments.items() if value is not None]:
            raise InputError(
                f"This {type(self).__name__} reads {self._KEY} and covariates from the columns of X. "
                f"Leave {some(given)} out of the call."
            )

    def _learn_layout(self, X: Any, passthrough: Sequence[Column] = ()) -> pd.DataFrame:
        table = self._checked_table(X, reset=True)
        names = list(getattr(self, "feature_names_in_", [f"x{at}" for at in range(table.shape[1])]))
        (key,) = _find([getattr(self, self._KEY)], names, self._KEY)
        covariates = _find(self.covariates, names, "covariates")
        if key in covariates:
            raise InputError(f"Column '{key}' is the {self._KEY}. Take it out of covariates.")
        self._layout = Layout(names, key, covariates, _find(passthrough, names, "passthrough"))
        if not self._layout.features:
            raise InputError(f"X has only {some(names)} (n_features = {len(names)}). Add the EEG features.")
        return table.set_axis(names, axis=1)

    def _read(self, X: Any) -> pd.DataFrame:
        self._require_column()
        check_is_fitted(self, "_layout")
        return self._checked_table(X, reset=False).set_axis(self._layout.names, axis=1)

    def _checked_table(self, X: Any, reset: bool) -> pd.DataFrame:
        try:
            if not isinstance(X, pd.DataFrame):
                # NumPy would turn the numbers of a list into text, if the sites are text.
                rows = np.array(X, dtype=object) if isinstance(X, list | tuple) else X
                table = pd.DataFrame(check_array(rows, dtype=None, ensure_all_finite=False))
            else:
                table = X
            validate_data(self, X, skip_check_array=True, reset=reset)
        except (TypeError, ValueError) as error:
            raise InputError(f"{type(self).__name__} cannot read X as a table. {error}") from error
        return table

    def _fitted_rows(self, table: pd.DataFrame, y: ArrayLike | None) -> pd.DataFrame:
        if self.controls is None:
            return table
        if y is None or np.shape(y) != (len(table),):
            raise InputError(f"controls is a value of y, so give fit a y of shape ({len(table)},).")
        labels, wanted = np.array([label(value) for value in np.asarray(y)]), label(self.controls)
        if wanted not in labels:
            raise InputError(
                f"controls is '{wanted}', which is not in y. {suggest(wanted, np.unique(labels))}"
            )
        return table[labels == wanted]

    def _refuse_target(self, table: pd.DataFrame, y: ArrayLike | None, names: Sequence[str]) -> None:
        if leaking := [name for name in names if is_target(table[name], y)]:
            raise InputError(
                f"Column '{leaking[0]}' is also the target y, so {type(self).__name__} would hand held-out "
                "participants' targets to the model. Drop the column from this step, or leave the step out."
            )

    def _table_state(self) -> State:
        """Empty after a fit on arrays, whose state is that of the computation alone."""
        if not self._reads_table():
            return {}
        named = hasattr(self, "feature_names_in_")
        controls = np.asarray(self.controls).item()
        return {"columns": {"layout": asdict(self._layout), "named": named, "controls": controls}}

    def _restore_table(self, state: State) -> None:
        stored = state["columns"]
        layout = self._layout = Layout(**stored["layout"])
        self.n_features_in_, self.controls = len(layout.names), stored["controls"]
        if stored["named"]:
            self.feature_names_in_ = np.array(layout.names, dtype=object)
        (key,), self.covariates = self._as_columns([layout.key]), self._as_columns(layout.covariates)
        setattr(self, self._KEY, key)

    def _as_columns(self, names: list[str]) -> list[Column]:
        named = hasattr(self, "feature_names_in_")
        return [name if named else self._layout.names.index(name) for name in names]


def is_target(column: pd.Series, y: ArrayLike | None) -> bool:
    """Whether ``column`` repeats ``y``. A constant one gives nothing away."""
    if y is None or column.nunique() < 2:
        return False
    return list(map(label, column.to_numpy())) == list(map(label, np.asarray(y).ravel()))


def _find(columns: Sequence[Column], names: list[str], argument: str) -> list[str]:
    found = []
    for column in [columns] if isinstance(columns, str | Integral) else [] if columns is None else columns:
        if not isinstance(column, str | Integral):
            raise InputError(
                f"{argument} takes the names or positions of columns of X, not a {type(column).__name__}. "
                "Put the values into X, and name their column."
            )
        if isinstance(column, Integral) and -len(names) <= int(column) < len(names):
            found.append(names[int(column)])
        elif column in names:
            found.append(str(column))
        else:
            raise InputError(
                f"{argument} names '{column}', which is not a column of X. {suggest(str(column), names)} "
                "After another step of a Pipeline, that step must pass the column on, in a DataFrame."
            )
    return list(dict.fromkeys(found))
