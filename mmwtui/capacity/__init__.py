"""The optimum of the utility problem, its prices and its timetable."""
