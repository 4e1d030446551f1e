"""The exercises of each step. They are set on whichever scheme is open, and its results are the answers."""

from masspres.workbook.exercises import diagnosis, planning
from masspres.workbook.exercises.exercise import Exercise, Setter

__all__ = ["EXERCISES", "Exercise", "Setter"]

EXERCISES = diagnosis.EXERCISES | planning.EXERCISES
