"""The parts of a report. Each turns results into blocks of the document tree."""
