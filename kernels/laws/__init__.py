"""The standard laws behind the families. Each is one file, and one entry here."""

from .cauchy import CAUCHY
from .counting import COUNTING
from .exponential import EXPONENTIAL
from .gamma import GAMMA
from .gumbel import GUMBEL_MAX, GUMBEL_MIN
from .laplace import LAPLACE
from .law import Law
from .logistic import LOGISTIC
from .mapped import MAPPED
from .normal import NORMAL
from .pareto import PARETO

LAWS: dict[str, Law] = {
    law.name: law for law in (NORMAL, GUMBEL_MIN, GUMBEL_MAX, LOGISTIC, GAMMA, PARETO, COUNTING)
}
LAWS |= {law.name: law for law in (LAPLACE, CAUCHY, EXPONENTIAL, *MAPPED)}
