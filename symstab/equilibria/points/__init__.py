"""The equilibria at the numbers, as exact or certified points.

`solver` is the way in, and shares out the time. `findings` does the search, on the tasks that `problem`, `reduction`
and `algebraic` make. Nothing here knows about stability: a caller may pass in a classifier for what is found.
"""
