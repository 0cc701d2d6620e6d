"""SBML core, levels 2 and 3. `document` parses it, `mathml` reads its formulas, and `network` makes the equations."""
