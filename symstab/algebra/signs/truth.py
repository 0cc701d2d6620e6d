"""The three answers to a question."""

from enum import StrEnum


class Truth(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNDECIDED = "undecided"
