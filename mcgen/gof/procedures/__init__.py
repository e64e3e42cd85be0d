"""How each kind of recorded data is tested.

`gof/choose.py` picks the procedure, and `procedure.py` says what each must provide.

======================= =========================== ==========================================
The data                Procedure                   Its null distribution
======================= =========================== ==========================================
Exact values, censored  `exact.ExactValues`         Replicates of the same design, each refitted;
                                                    under censoring at times, a `double_bootstrap`
Of a hybrid test        `hybrid.HybridValues`       Replicates of the whole plan, each refitted
Grouped, or counts      `cells.GroupedValues`,      Counts drawn in the same cells, each refitted
                        `cells.Counts`
Rounded values          `rounded.RoundedValues`     Counts drawn in the cells of the rounding
Interval-censored       `intervals.Intervals`       A multiplier bootstrap of the residuals
Rounded, with           `rounded.RoundedIntervals`  The same, with each value's cell as its interval
suspensions
Rounded, for G and      `jittered.Jittered`         That of exact values, after a random placing
its like
Rounded, and fitted     `rounded.RoundedForFormula` The same, for every statistic
by moments or the like
======================= =========================== ==========================================
"""
