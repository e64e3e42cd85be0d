"""Confidence bounds for a fitted model. docs/bounds.md gives the methods and their coverage.

Every bound is read from the estimates of simulated replicates, each refitted as the data were.

=============== =======================================================================
`api`           `fit`, which takes the steps, and the `FittedModel` that it returns.
`replicates`    The simulation, through the same chain as a test's.
`quantities`    What is bounded: a parameter, a quantile, a probability or the mean.
`members`       The quantiles and means of many members of the family at once.
`pivots`        Exact bounds, for a family of location and scale under a design of ranks.
`signed_root`   Bootstrap bounds for all else, by the signed root of a likelihood ratio.
`likelihoods`   The likelihoods that it uses.
`profile`       Their maximum, among the members that have a given value of the quantity.
`ladder`        The walk from the estimate to a bound.
`critical`      Quantiles of what was simulated, with their errors.
`result`        `Bounds`, and how it is shown.
=============== =======================================================================
"""
