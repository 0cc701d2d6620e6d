"""All that is known of one model.

`theory.Theory` derives it on demand and once, as formulas, numbers and `theorems`. `questions` decides a statement
that someone else has made, by those theorems or by a search of its own.
"""
