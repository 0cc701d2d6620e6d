"""The immutable model, the syntax of its expressions, and names. No analysis and no files."""
