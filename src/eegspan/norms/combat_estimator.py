"""ComBat for use outside the workflow."""

from collections.abc import Sequence
from operator import is_
from typing import Any, ClassVar, Self, cast, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.metadata_routing import UNUSED

from eegspan.io.store import State
from eegspan.norms.combat import ComBat as ArrayComBat
from eegspan.norms.covariates import Covariates
from eegspan.norms.inputs import Floats
from eegspan.norms.table_transformer import Column, TableTransformer, is_target


class ComBat(ArrayComBat, TableTransformer):
    """Remove each site's shift and scale from features, and keep the effects of covariates.

    Site effects are shrunk by parametric empirical Bayes [1]_. There are two ways to call it:

    - On arrays: ``ComBat().fit(X, site, covariates).transform(X, site, covariates)``.
    - On one table, as a scikit-learn transformer: ``ComBat(site="site").fit(X, y).transform(X)``. Every
      column that the constructor does not name is a feature.

    Parameters
    ----------
    smooth : sequence of str or int, default ()
        The covariates whose effect is a spline rather than a line, by name or by position among the
        covariates.
    reference_site : str or int, optional
        This site is left as it is and the others are brought to it. By default all go to their average.
    site : str or int, optional
        The column of ``X`` that holds the site, by name or position. The arguments below need it.
    covariates : sequence of str or int, default ()
        The columns of ``X`` whose effects are kept. Text and categories are categorical. If one of them
        equals ``y``, only the sites' shifts are removed, since the scale step would leak it.
    controls : str or number, optional
        Fit only on the rows whose ``y`` has this value, so that disease cannot pass for a site effect.
        By default all rows are used.
    passthrough : sequence of str or int, default ()
        Columns of ``X`` that follow the features unchanged, such as the age that a later step needs.

    Attributes
    ----------
    sites_ : list of str
        The sites that can be transformed.
    notices_ : list of str
        A sentence for each degenerate case that was met, such as a site of one participant.
    n_features_in_ : int
        The number of columns of the table, after a fit on one.
    feature_names_in_ : (columns,)
        Their names, if it had any.

    References
    ----------
    .. [1] Johnson WE, Li C, Rabinovic A (2007). Adjusting batch effects in microarray expression data using
       empirical Bayes methods. Biostatistics 8(1), 118-127. doi:10.1093/biostatistics/kxj037

    Examples
    --------
    Site b reads 2 higher than site a. The offset goes, and the slope of 0.05 a year stays:

    >>> import numpy as np
    >>> from eegspan import ComBat
    >>> rng = np.random.default_rng(0)
    >>> age, site = rng.uniform(20, 80, 200), np.repeat(["a", "b"], 100)
    >>> X = (0.05 * age + 2 * (site == "b"))[:, None] + rng.normal(0, 0.3, (200, 10))
    >>> harmonized = ComBat().fit(X, site, {"age": age}).transform(X, site, {"age": age})
    >>> left = harmonized.mean(axis=1) - 0.05 * age
    >>> print(f"{abs(left[site == 'b'].mean() - left[site == 'a'].mean()):.1f}")
    0.0
    >>> print(f"{np.polyfit(age, harmonized.mean(axis=1), 1)[0]:.2f}")
    0.05

    The same from one table:

    >>> import pandas as pd
    >>> table = pd.DataFrame(X).add_prefix("power").assign(site=site, age=age)
    >>> np.allclose(ComBat(site="site", covariates=["age"]).fit_transform(table), harmonized)
    True
    """

    _KEY = "site"
    _shift_only: bool
    # cross_val_predict routes no metadata to held-out rows, so none is offered.
    __metadata_request__fit: ClassVar = dict.fromkeys(["site", "covariates", "names"], UNUSED)
    __metadata_request__transform: ClassVar = dict.fromkeys(["site", "covariates"], UNUSED)

    def __init__(
        self,
        *,
        smooth: Sequence[str | int] = (),
        reference_site: str | int | None = None,
        site: Column | None = None,
        covariates: Sequence[Column] = (),
        controls: str | float | None = None,
        passthrough: Sequence[Column] = (),
    ) -> None:
        super().__init__(smooth=smooth, reference_site=reference_site)
        if isinstance(smooth, tuple) and all(map(is_, smooth, self.smooth)):
            self.smooth = smooth  # clone wants the very object back
        self.site = site
        self.covariates = covariates
        self.controls = controls
        self.passthrough = passthrough

    def set_params(self, **params: Any) -> Self:
        """Change arguments of the constructor.

        Parameters
        ----------
        **params
            The new values, by name.

        Returns
        -------
        self
        """
        super().set_params(**params)
        super().__init__(smooth=self.smooth, reference_site=self.reference_site)
        return self

    @overload
    def fit(
        self, X: ArrayLike, site: ArrayLike, covariates: Covariates = None, *, names: Sequence[str] = ()
    ) -> Self: ...
    @overload
    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self: ...
    def fit(  # type: ignore[misc]
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        covariates: Covariates = None,
        *,
        site: ArrayLike | None = None,
        names: Sequence[str] = (),
    ) -> Self:
        """Learn the effects of sites and covariates: ``fit(X, site, covariates)``, or ``fit(table, y)``.

        Fit on controls only, or disease may pass for a site effect.

        Parameters
        ----------
        X : (participants, features), or a table (participants, columns)
            Features in any unit; powers are best given as logarithms. NaN is left out of a feature's fit.
        y : (participants,), optional
            With a table, the target. With arrays, the second argument is ``site``.
        covariates : (participants, k), DataFrame or mapping of columns, optional
            With arrays, the variables whose effects are kept. Text is categorical.
        site : (participants,), optional
            With arrays, each participant's site. Labels are compared as text.
        names : (features,), optional
            What the notices call the features. By default a table's names, or numbers.

        Returns
        -------
        self
        """
        if not self._reads_table():
            site = y if site is None else site
            if site is None or np.size(self.passthrough) or self._has_table_options():
                self._require_column()
            return super().fit(X, cast(ArrayLike, site), covariates, names=names)
        self._refuse_arguments(site=site, covariates=covariates)
        table, layout = self._learn_layout(X, self.passthrough), self._layout
        self._refuse_target(table, y, [layout.key, *layout.passthrough])
        super().fit(*layout.split(self._fitted_rows(table, y)), names=list(names) or layout.features)
        self._shift_only = any(is_target(table[name], y) for name in layout.covariates)
        if self._shift_only:
            self.notices_.append("A covariate is also the target, so only the sites' shifts are removed.")
        return self

    @overload
    def transform(self, X: ArrayLike, site: ArrayLike, covariates: Covariates = None) -> Floats: ...
    @overload
    def transform(self, X: ArrayLike) -> Floats | pd.DataFrame: ...
    def transform(
        self, X: ArrayLike, site: ArrayLike | None = None, covariates: Covariates = None
    ) -> Floats | pd.DataFrame:
        """Remove the sites' shifts and scales. Each row's result depends on that participant alone.

        Parameters
        ----------
        X : (participants, features), or a table (participants, columns)
            With the columns and units of the fit. NaN stays NaN.
        site : (participants,), optional
            With arrays, each participant's site, one of ``sites_``.
        covariates : (participants, k), DataFrame or mapping of columns, optional
            With arrays, the same covariates as in the fit.

        Returns
        -------
        (participants, features)
            In the features' units. Columns in ``passthrough`` follow them, and a DataFrame then stays one.
        """
        if site is not None and not self._reads_table():
            return super().transform(X, site, covariates)
        table = self._read(X)
        self._refuse_arguments(site=site, covariates=covariates)
        values, sites, kept = self._layout.split(table)
        result = self.shift(values, sites) if self._shift_only else super().transform(values, sites, kept)
        if not self._layout.passthrough:
            return result
        features = pd.DataFrame(result, index=table.index, columns=self._layout.features)
        both = pd.concat([features, table[self._layout.passthrough]], axis=1)
        return both if isinstance(X, pd.DataFrame) else both.to_numpy()

    def to_state(self) -> State:
        state = super().to_state() | self._table_state()
        return state | {"shift_only": self._shift_only} if self._reads_table() else state

    @classmethod
    def from_state(cls, state: State) -> Self:
        restored = super().from_state(state)
        if "columns" in state:
            restored._restore_table(state)
            restored.passthrough = restored._as_columns(restored._layout.passthrough)
            restored._shift_only = state["shift_only"]
        return restored
