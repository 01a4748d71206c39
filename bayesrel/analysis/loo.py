"""Leave-one-out cross-validation of a DataTree."""

import warnings
from typing import Any


def cross_validate(tree: Any) -> tuple[Any, str]:
    """ArviZ's PSIS-LOO, and its warning in our words."""
    import arviz_stats

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = arviz_stats.loo(tree, pointwise=True)
    bad = int((~(found.pareto_k <= found.good_k)).sum())
    return found, f"LOO is unreliable for {bad} of the observations (high Pareto k)." if bad else ""
