"""The standard normal law serves the normal family, and in log x the lognormal.

Kernels cannot call SciPy, so its CDF and quantile function are approximated here.

References
----------
Wichura (1988), "Algorithm AS 241: The percentage points of the normal distribution", Applied
Statistics 37, 477-484, as transcribed.
"""

from ..elementary import HALF_LOG_TWO_PI, exp, log
from ..lanes import Lanes, any_lane, fma, inline, lanes, minimum, polynomial, sqrt, where
from .location_scale import Density, LocationScale, log_tails_of_symmetric, tails_of_symmetric

# Chebyshev fit of (x + 5) exp(x²/2) P(Z > x) in (x - 5) / (x + 5), for all x >= 0
_MILLS = (
    0.7691930497500528, -0.6653825028900581, 0.495305615972024, -0.3135331566710513,
    0.16502036610253326, -0.06911863871473506, 0.020795067675161146, -0.002993376659754937,
    -0.0007978751567242407, 0.0005448983126115378, -5.9353852045100835e-05,
    -4.9759820036289045e-05, 1.663025345697153e-05, 3.973457806958714e-06,
    -2.695048632667045e-06, -3.247876074565676e-07, 3.668371450571978e-07,
    3.0471123231448204e-08, -3.233226355029132e-08, -2.4975832390645836e-09,
)  # fmt: skip

# Chebyshev fit of (P(Z < x) - 1/2) / x in x², for |x| < _CENTRAL. It needs no exponential.
_CENTRAL = 2.5
_CENTRE = (
    0.3989422804004846, -0.06649038002320022, 0.00997355667536669,
    -0.0011873272081313346, 0.000115433114496937, -9.443199041166406e-06,
    6.651073872671128e-07, -4.088744900939942e-08, 2.1829625054687504e-09,
    -9.657026008333333e-11, 3.1098560533333335e-12, -5.2783513600000014e-14,
)  # fmt: skip

# The numerators and denominators of Wichura's rational approximations to the quantile.
_MIDDLE_TOP = (
    3.3871328727963665, 133.14166789178438, 1971.5909503065513, 13731.69376550946,
    45921.95393154987, 67265.7709270087, 33430.57558358813, 2509.0809287301227,
)  # fmt: skip
_MIDDLE_BOTTOM = (
    1.0, 42.31333070160091, 687.1870074920579, 5394.196021424751, 21213.794301586597,
    39307.89580009271, 28729.085735721943, 5226.495278852854,
)  # fmt: skip
_TAIL_TOP = (
    1.4234371107496835, 4.630337846156546, 5.769497221460691, 3.6478483247632045,
    1.2704582524523684, 0.2417807251774506, 0.022723844989269184, 0.0007745450142783414,
)  # fmt: skip
_TAIL_BOTTOM = (
    1.0, 2.053191626637759, 1.6763848301838038, 0.6897673349851, 0.14810397642748008,
    0.015198666563616457, 0.0005475938084995345, 1.0507500716444169e-09,
)  # fmt: skip
_FAR_TOP = (
    6.657904643501103, 5.463784911164114, 1.7848265399172913, 0.29656057182850487,
    0.026532189526576124, 0.0012426609473880784, 2.7115555687434876e-05, 2.0103343992922881e-07,
)  # fmt: skip
_FAR_BOTTOM = (
    1.0, 0.599832206555888, 0.1369298809227358, 0.014875361290850615, 0.0007868691311456133,
    1.8463183175100548e-05, 1.421511758316446e-07, 2.0442631033899397e-15,
)  # fmt: skip


@inline
def scaled_tail(x: Lanes) -> Lanes:
    """exp(x²/2) P(Z > |x|), which never underflows."""
    inverse = 1.0 / (abs(x) + 5.0)
    return inverse * polynomial(fma(inverse, -10.0, 1.0), _MILLS)


@inline
def tail(x: Lanes) -> Lanes:
    """P(Z > |x|)."""
    return exp(-0.5 * x * x) * scaled_tail(x)


@inline
def quantile(z: Lanes, s: Lanes) -> Lanes:
    """The point with probability z below it and s = 1 - z above, by Algorithm AS 241.

    Its three ranges meet at |z - 1/2| = 0.425, and where the smaller tail is exp(-25).
    """
    q = z - 0.5
    r = 0.180625 - q * q
    x = q * polynomial(r, _MIDDLE_TOP) / polynomial(r, _MIDDLE_BOTTOM)
    # Lanes hold the same order statistic, so most rows skip this as a whole.
    if any_lane(r < 0.0):
        root = sqrt(-log(minimum(z, s)))
        size = polynomial(root - 1.6, _TAIL_TOP) / polynomial(root - 1.6, _TAIL_BOTTOM)
        if any_lane(root > 5.0):
            far = polynomial(root - 5.0, _FAR_TOP) / polynomial(root - 5.0, _FAR_BOTTOM)
            size = where(root > 5.0, far, size)
        x = where(r < 0.0, where(q < 0.0, -size, size), x)
    return x


@inline
def tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """Φ(t) and 1 - Φ(t)."""
    half = t * polynomial(t * t, _CENTRE)
    z, s = 0.5 + half, 0.5 - half
    if any_lane(~(abs(t) < _CENTRAL)):
        far_z, far_s = tails_of_symmetric(t, tail(t))
        z, s = where(abs(t) < _CENTRAL, z, far_z), where(abs(t) < _CENTRAL, s, far_s)
    return z, s


@inline
def log_tails(t: Lanes) -> tuple[Lanes, Lanes]:
    """log Φ(t) and log(1 - Φ(t)), which stay finite however far out t is."""
    return log_tails_of_symmetric(t, log(scaled_tail(t)) - 0.5 * t * t)


@inline
def log_density(t: Lanes) -> Density:
    """log f = -t²/2 - log √(2π), with no divisor, and its derivatives -t and -1."""
    return -0.5 * t * t - HALF_LOG_TWO_PI, lanes(1.0), -t, lanes(-1.0)


NORMAL = LocationScale(
    "normal", quantile, tails, log_tails, log_density, by_moments=True, suits_single_precision=True
)
