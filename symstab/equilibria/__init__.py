"""Where the rates vanish: the system reduced by its laws, formulas, certified points, and how many there are."""
