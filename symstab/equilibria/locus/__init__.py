"""All the equilibria that meet a condition, for all admissible parameters, special values included.

`locus` describes that set, `pieces` cuts it up by elimination, and `counting` bounds the number of its points.
"""
