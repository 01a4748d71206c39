"""F(t) = P(alpha, −log(1 − D)/theta), with the Dagum D = (1 + lam·t^(−delta))^(−beta)."""

from typing import Any

from bayesrel.compiler import tensor
from bayesrel.compiler.tensor import Tensor, flip, pt
from bayesrel.families.axes import Axis, Frame, Place, location, shape
from bayesrel.families.base import Family


def _variate(
    y: Tensor, lam: Tensor, beta: Tensor, delta: Tensor, theta: Tensor
) -> tuple[Tensor, Tensor]:
    """The log of the gamma variable, and the log of its derivative in y."""
    odds = pt.log(lam) - delta * y
    m = pt.log(beta) + tensor.log_softplus(odds)  # log(−log D)
    log_rate = pt.log(beta) + pt.log(delta) - pt.softplus(-odds) - tensor.log_complement(m)
    return flip(m) - pt.log(theta), log_rate - (pt.exp(m) + flip(m))


class GammaDagum(Family):
    name = "gamma_dagum"
    parameters = (
        location("lam"),
        shape("beta", 0.7, (-7, 7)),
        shape("delta", 0.7, (-5, 5)),
        shape("alpha", 0.7, (-7, 6)),
        shape("theta", 0.7, (-9, 7)),
    )

    def axes(self, place: Place, frame: Frame) -> None:
        shapes = {name: place(name, Axis()) for name in ("beta", "alpha", "theta")}
        delta = place("delta", Axis(-frame.log_spread))
        standard = self.standard("lam", delta, delta=delta, **shapes)
        place("lam", frame.locate(Axis(delta * frame.middle, unit=delta), standard))

    def log_pdf(self, y: Tensor, alpha: Tensor, **dagum: Tensor) -> Tensor:
        z, log_rate = _variate(y, **dagum)
        return tensor.log_gamma_density(alpha, z) + log_rate - y

    def log_sf(self, y: Tensor, alpha: Tensor, **dagum: Tensor) -> Tensor:
        return tensor.log_gamma_sf(alpha, _variate(y, **dagum)[0])

    def log_cdf(self, y: Tensor, alpha: Tensor, **dagum: Tensor) -> Tensor:
        return tensor.log_gamma_cdf(alpha, _variate(y, **dagum)[0])

    def log_quantile(
        self, log_h: Tensor, lam: Tensor, beta: Tensor, delta: Tensor, alpha: Tensor, theta: Tensor
    ) -> Tensor:
        m = flip(tensor.log_gamma_quantile(alpha, log_h) + pt.log(theta))
        return (pt.log(lam) - tensor.inverse_log_softplus(m - pt.log(beta))) / delta

    def tail_index(self, delta: Any, theta: Any, **_: Any) -> Any:
        return delta / theta
