"""Lets a formula for vectors take whole batches of them."""

from collections.abc import Callable

import pytensor.tensor as pt
from pytensor.graph.replace import vectorize_graph

from bayesrel.compiler.tensor import Tensor


def over_batches(function: Callable[..., Tensor], *given: Tensor) -> Tensor:
    """`function` gets the last axis of each."""
    if all(x.ndim == 1 for x in given):
        return function(*given)
    cores = [x if x.ndim == 1 else pt.vector(dtype=x.dtype, shape=x.type.shape[-1:]) for x in given]
    batched = {core: x for core, x in zip(cores, given) if core is not x}
    return vectorize_graph(function(*cores), batched)
