"""Results to one document tree, and that tree to LaTeX, HTML and the terminal; JSON; figures. No mathematics."""
