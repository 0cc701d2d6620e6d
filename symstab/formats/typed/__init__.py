"""Typed text. `lines` cuts it up, `statements` sorts the pieces, and `formulas` translates them."""
