"""Turns a CDF that is written with NumPy's functions into formulas that a kernel can fit.

The function is called once, on stand-ins that record what is done to them. That is called
*tracing*.

| Module | What it holds |
|---|---|
| `cdf` | `Formulas`: both tails and the log density of a family. Read this first. |
| `tracing` | The stand-ins, and the functions of NumPy and SciPy that they understand. |
| `libraries` | The way past `math`, `np.asarray` and `scipy.stats`, which want real numbers. |
| `expression` | The recorded formulas, in a form that keeps the digits of small probabilities. |
| `calculus` | Their derivatives, and substitution. |
| `program` | A formula as a list of steps, for NumPy or for a kernel's tape. |

A computer algebra system would rearrange for brevity, and not for precision. What is needed here is
mostly the rules that keep 1 - F and log F precise, and the derivatives are the smaller part.
"""
