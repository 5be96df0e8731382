"""The OpenAPI document. Anyone may fetch it and it is slow to make, so a process makes it once."""

from functools import cache

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer, OpenApiYamlRenderer


@require_safe
@vary_on_headers("Accept")
def view(request: HttpRequest) -> HttpResponse:
    asked = request.GET.get("format") or request.headers.get("Accept", "")
    renderer = OpenApiJsonRenderer if "json" in asked else OpenApiYamlRenderer
    return HttpResponse(_written(renderer), content_type=renderer.media_type)


@cache
def _written(renderer: type[OpenApiJsonRenderer | OpenApiYamlRenderer]) -> bytes:
    schema = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    return bytes(renderer().render(schema, renderer_context={}))
