from surveillance.admin import amendments, cases, controls, persons, positions, runs

PAGES = [
    ("findings/", runs.latest, "findings"),
    ("findings/<int:pk>/", positions.finding, "finding"),
    ("findings/reportable/<int:pk>/", positions.reportable, "reportable"),
    ("person/", positions.person, "person"),
]

__all__ = ["PAGES", "amendments", "cases", "controls", "persons", "runs"]
