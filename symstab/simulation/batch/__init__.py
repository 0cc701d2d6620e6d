"""The equilibria of one model at very many parameter values at once, on NumPy arrays.

`branches` encloses them all, for rates that are rational in the states. `multistart` looks for them by Newton's
method in any model. Both say where floats leave a doubt, and `survey` then asks the exact solver.
"""
