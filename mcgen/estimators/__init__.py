"""Estimators: how a family is fitted to real data, and refitted to every simulated replicate.

A test with estimated parameters is right only if its null distribution was simulated with the very
same estimator. So each file here holds both halves of one estimator: an `Estimator`, which fits
data, and the `Refit` that it hands to the simulation. `estimator.py` defines the two.

=================== ===================================================================
`known`             Nothing is estimated.
`standard_law`      A compiled law of x or log x with two parameters: normal, Weibull, gamma, ...
`shape_map`         A compiled law with a tail shape or a threshold: GEV, weibull3, ...
`counts`            The Poisson, binomial, negative binomial and geometric.
`numerical`         Any SciPy family or a user's own, by the search in NumPy that is in `search`.
`reparametrised`    One of the above under other parameters, as SciPy's `norm` is our `normal`.
`moments`           The methods of moments and of L-moments.
`rank_regression`   The least-squares line on probability paper.
`own`               A user's function.
=================== ===================================================================

The estimators of compiled laws share `one_sample`, which fits real data, and `kernel_stages`, which
refits replicates.

`numerical` refits replicates through these files:

=================== ===================================================================
`numerical_refit`   Its `Refit`, which is compiled if the family's formulas can be traced.
`numerical_stages`  The stages that run the search in NumPy.
`scipy_formulas`    The formulas of a SciPy family. A user's family brings its own.
`traced`            The programs that a kernel needs, from those formulas.
`traced_stages`     The compiled stages.
=================== ===================================================================

`moments`, `rank_regression` and `own` have no likelihood. `families/without_likelihood.py` makes
the one that a user asks for, and they are built from these files:

=================== ===================================================================
`explicit`          Their base class, with the rule for a fit that excludes a value.
`standard_members`  The laws of u = (x - loc) / scale, with their quantiles and moments.
`standardised`      A family's own parameters as the shape of u, a loc and a scale.
`member_refit`      The compiled refit that moments and rank regression share.
`own_refit`         The refit by a user's function, which runs in NumPy.
=================== ===================================================================
"""
