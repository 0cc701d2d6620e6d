"""XPPAUT's `.ode` files. `lines` cuts one up, `reader` sorts the declarations, and `formulas` translates them."""
