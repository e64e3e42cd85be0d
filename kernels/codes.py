"""The integers by which callers name things to the kernels. Importing this loads no Numba."""

# Replicates held side by side. Part of the random stream's definition.
LANES = 16

# Statistics. The code is also the statistic's row in a kernel's output.
KS, KS_PLUS, KS_MINUS, KUIPER, CVM, WATSON, AD, G, CORRELATION, LIKELIHOOD_RATIO = range(10)
STATISTIC_COUNT = 10

# Laws of the working variable y. GAMMA and PARETO are the laws of log x.
NORMAL, GUMBEL_MIN, GUMBEL_MAX, LOGISTIC, GAMMA, PARETO = range(6)

# The missing end of a censored unit's interval.
OPEN = -1

# A tail probability this small stands for a value outside the support.
OUTSIDE = 1e-305

# Quantile tables are even in logit / (1 + |logit| / SQUEEZE), which favours the middle.
SQUEEZE = 8.0
