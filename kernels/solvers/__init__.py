"""The solvers maximise a censored likelihood, for sixteen replicates at once.

Real data are fitted by the same rules, so the test and its null use the same estimator.

    newton.py          smooth laws of one or two parameters
    nonsmooth.py       the Laplace and the exponential with a threshold, which have corners
    shape_*.py         laws with a tail shape or a threshold, of up to three parameters
    trust_region.py    any family whose formulas were traced, with `any_likelihood.py`
"""
