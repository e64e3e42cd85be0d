"""Families of distributions: their parameters, how each is fitted, and how they are related.

`family.py` defines a `Family`, and `catalogue.py` lists the ones that mcgen knows by name.
`of_scipy.py` makes one from a SciPy family, and `names.py` helps with a name that is unknown.
`member.py` gives the distribution of a continuous family at given parameters.
"""
