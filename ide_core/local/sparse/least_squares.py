"""Large fits: SciPy's trust-region reflective method (Branch, Coleman and Li, 1999), with LSMR."""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

from ide_core.local.sparse.subproblem import SparseSubproblem, row_maxima
from ide_core.problem import FloatArray
from ide_core.settings import SETTINGS


class _Enough(Exception):
    """Takes control back from SciPy."""


def fit_sparse(model: SparseSubproblem) -> tuple[bool, int]:
    """Minimize the residuals within the bounds. Gives whether that converged, and the steps."""
    assert model.origin.residuals is not None
    unit, steps = float(np.linalg.norm(model.origin.residuals)), 0
    if unit == 0:
        return True, 0

    def residuals(x: FloatArray) -> FloatArray:
        point = model.at(x)
        assert point.residuals is not None
        return point.residuals / (unit if point.finite else np.nan)

    def jacobian(x: FloatArray) -> Any:
        nonlocal steps
        steps += 1
        model.evaluator.end_step()
        if model.enough(model.at(x)) or is_fitted(model, x):
            raise _Enough
        slopes = model.jacobian(x)[model.residuals] / unit
        return slopes.toarray() if dense else slopes

    slopes = model.jacobian(model.start)[model.residuals]
    dense = slopes.nnz > SETTINGS.dense_share * slopes.shape[0] * slopes.shape[1]
    precision = {"atol": 1e-12, "btol": 1e-12, "maxiter": SETTINGS.lsmr_iterations}
    try:
        least_squares(
            residuals,
            model.start,
            jacobian,
            (model.lower, model.upper),
            x_scale="jac",
            ftol=1e-15,
            xtol=1e-15,
            gtol=None,
            max_nfev=SETTINGS.inexact_fit_steps * (20 if dense else 1),
            tr_options={} if dense else precision,
        )
    except _Enough:
        pass
    except ValueError:  # SciPy moves a start off its bounds, where the model may be an error
        if steps or model.latest.finite:
            raise
    return is_fitted(model, model.best.x[model.columns]), steps


def is_fitted(model: SparseSubproblem, x: FloatArray) -> bool:
    """Whether the residuals are 0, or at right angles to every way that a variable can move."""
    residuals, slopes = np.asarray(model.at(x).residuals), model.jacobian(x)[model.residuals]
    if is_zero(residuals, row_maxima(slopes, np.abs(x))).all():
        return True
    gradient = slopes.T @ residuals
    free = np.where(gradient > 0, x > model.lower, x < model.upper)
    most = np.sqrt(slopes.multiply(slopes).sum(axis=0)) * np.linalg.norm(residuals)
    return bool((np.abs(gradient) <= SETTINGS.kkt_tolerance * most)[free].all())


def is_zero(residuals: FloatArray, sizes: FloatArray) -> Any:
    """But for the rounding of terms of these sizes."""
    return np.abs(residuals) <= SETTINGS.zero_residual * sizes
