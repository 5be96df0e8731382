from django.urls import path

from ifus.api.reports import list_route
from ifus.registry import rooms
from ifus.reports import REPORTS

app_name = "api"
urlpatterns = [
    *(route for room in rooms("api") for route in getattr(room, "urlpatterns", [])),
    *(path(f"{report.name}/", list_route(report), name=report.name) for report in REPORTS),
]
