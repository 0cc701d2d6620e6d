"""Figures, drawn with Matplotlib from finished results."""
