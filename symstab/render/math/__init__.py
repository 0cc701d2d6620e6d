"""Typesetting formulas.

`printer` turns a SymPy object into `boxes`, with its terms in the order that `ordering` gives. It leaves `numbers`,
`products`, `conditions` and the `splicing` of values into LaTeX to those modules. `layout` breaks a box into lines,
by the widths that `metrics` estimates.
"""
