"""Normative models for use outside the workflow."""

from collections.abc import Sequence
from typing import ClassVar, Self, cast, overload

from numpy.typing import ArrayLike
from sklearn.utils.metadata_routing import UNUSED

from eegspan.io.store import State
from eegspan.norms.covariates import Covariates
from eegspan.norms.inputs import Floats
from eegspan.norms.normative import NormativeModel as ArrayNormativeModel
from eegspan.norms.table_transformer import Column, TableTransformer


class NormativeModel(ArrayNormativeModel, TableTransformer):
    """Each feature's distribution as a smooth function of age and, optionally, covariates.

    The skewed families are generalised additive models for location, scale and shape [1]_. There are two
    ways to call it:

    - On arrays: ``NormativeModel().fit(age, Y, covariates).zscore(age, Y, covariates)``.
    - On one table, as a scikit-learn transformer to z-scores: ``NormativeModel(age="age").fit(X, y)`` and
      then ``transform(X)``. Every column that the constructor does not name is a feature.

    Parameters
    ----------
    family : {"bct", "gam", "shash", "logit_shash", "auto"}, default "bct"
        ``bct``: Box-Cox t, for positive values. ``gam``: normal, with a curve for the mean and one for the
        variance. ``shash``: sinh-arcsinh, for any real values. ``logit_shash``: for values between 0 and 1.
        ``auto``: for each feature, the least AIC among the families whose support holds its values.
    age : str or int, optional
        The column of ``X`` that holds the age, by name or position. The arguments below need it.
    covariates : sequence of str or int, default ()
        The columns of ``X`` that move location and scale. Text and categories are categorical.
    controls : str or number, optional
        Fit only on the rows whose ``y`` has this value. By default all rows are the reference.

    Attributes
    ----------
    age_range_ : (float, float)
        The youngest and oldest age. Anyone outside it is scored as if at its nearest end. Numeric
        covariates are held within their range in the same way.
    families_ : list of str
        The family of each feature; ``constant`` where there is no spread, and z is then 0.
    fallbacks_ : dict of int to str
        For each feature, by index, that did not get the family asked for, what it got and why.
    notices_ : list of str
        A sentence for each problem with the covariates.
    n_features_in_ : int
        The number of columns of the table, after a fit on one.
    feature_names_in_ : (columns,)
        Their names, if it had any.

    References
    ----------
    .. [1] Rigby RA, Stasinopoulos DM (2005). Generalized additive models for location, scale and shape.
       Journal of the Royal Statistical Society: Series C 54(3), 507-554.

    Examples
    --------
    The alpha peak falls from 11 Hz at 20 years to 9 Hz at 80, with an SD of 0.5 Hz. So 9 Hz is 3 SDs too
    slow at 35, and only 1 at 65:

    >>> import numpy as np
    >>> from eegspan import NormativeModel
    >>> rng = np.random.default_rng(0)
    >>> age = rng.uniform(20, 80, 2000)
    >>> peak = rng.normal(11 - (age - 20) / 30, 0.5)
    >>> norm = NormativeModel("gam").fit(age, peak)
    >>> norm.centiles([35, 65], 0.5).ravel().round(1).tolist()
    [10.5, 9.5]
    >>> norm.zscore([35, 65], [9, 9]).round().tolist()
    [-3.0, -1.0]

    The same from one table:

    >>> norm = NormativeModel("gam", age=0).fit(np.column_stack([age, peak]))
    >>> norm.transform([[35, 9], [65, 9]]).round().tolist()
    [[-3.0], [-1.0]]
    """

    _KEY = "age"
    # cross_val_predict routes no metadata to held-out rows, so none is offered.
    __metadata_request__fit: ClassVar = dict.fromkeys(["age", "covariates"], UNUSED)

    def __init__(
        self,
        family: str = "bct",
        *,
        age: Column | None = None,
        covariates: Sequence[Column] = (),
        controls: str | float | None = None,
    ) -> None:
        super().__init__(family)
        self.age = age
        self.covariates = covariates
        self.controls = controls

    @overload
    def fit(self, age: ArrayLike, Y: ArrayLike, covariates: Covariates = None) -> Self: ...
    @overload
    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self: ...
    def fit(  # type: ignore[misc]
        self,
        X: ArrayLike | None = None,
        y: ArrayLike | None = None,
        covariates: Covariates = None,
        *,
        age: ArrayLike | None = None,
        Y: ArrayLike | None = None,
    ) -> Self:
        """Fit each feature on its own to the reference: ``fit(age, Y, covariates)``, or ``fit(table, y)``.

        Parameters
        ----------
        X : (participants, columns), optional
            The table. With arrays, the first argument is ``age``.
        y : (participants,), optional
            With a table, the target. With arrays, the second argument is ``Y``.
        covariates : (participants, k), DataFrame or mapping of columns, optional
            With arrays, the variables that move location and scale. Text is categorical.
        age : (participants,), optional
            With arrays, each participant's age, usually in years.
        Y : (participants, features) or (participants,), optional
            With arrays, the features, in any unit. NaN is left out of a feature's fit. A 1-D ``Y`` gives
            results without the feature axis.

        Returns
        -------
        self
        """
        if not self._reads_table():
            age, Y = X if age is None else age, y if Y is None else Y
            if age is None or Y is None or self._has_table_options():
                self._require_column()
            return super().fit(cast(ArrayLike, age), cast(ArrayLike, Y), covariates)
        self._refuse_arguments(age=age, Y=Y, covariates=covariates)
        table, layout = self._learn_layout(X), self._layout
        self._refuse_target(table, y, [layout.key, *layout.covariates])
        values, ages, moving = layout.split(self._fitted_rows(table, y))
        return super().fit(ages, values, moving)

    def transform(self, X: ArrayLike) -> Floats:
        """The z-scores of a table. Each row's result depends on that participant alone.

        Parameters
        ----------
        X : (participants, columns)
            With the columns and units of the fit. NaN in a feature is scored as NaN.

        Returns
        -------
        (participants, features)
            As from ``zscore``. Age and the covariates are not among the columns.
        """
        table = self._read(X)
        values, ages, moving = self._layout.split(table)
        return self.zscore(ages, values, moving)

    def to_state(self) -> State:
        return super().to_state() | self._table_state()

    @classmethod
    def from_state(cls, state: State) -> Self:
        restored = super().from_state(state)
        if "columns" in state:
            restored._restore_table(state)
        return restored
