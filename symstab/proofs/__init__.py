"""The behavior of solutions: regions, first integrals, Lyapunov functions and the theory of the plane.

A method only searches, and has a file of its own. `methods` has the table of them, and `checker` verifies what they
find. `counterexamples` looks for the opposite.
"""
