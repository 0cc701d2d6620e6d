"""From a printed claim to a verdict. Each kind reads its entry, puts it to `theory.questions`, and words it."""
