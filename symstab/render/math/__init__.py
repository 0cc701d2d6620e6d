"""Formulas: SymPy objects to boxes (`printer`, in the order that `ordering` gives), and boxes to lines (`layout`)."""
