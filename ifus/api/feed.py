"""The change feed."""

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from ifus.api import reports
from ifus.api.errors import ERRORS
from ifus.errors import Refusal
from ifus.models import Event
from ifus.reports.rows import as_id
from ifus.services.installation import demo_notice


class EventSerializer(serializers.ModelSerializer):
    cursor = serializers.CharField(source="pk")
    data = serializers.DictField(child=serializers.CharField(allow_blank=True))  # type: ignore[assignment]

    class Meta:
        model = Event
        fields = ["cursor", "kind", "recorded_at", "data"]


class FeedSerializer(serializers.Serializer):
    cursor = serializers.CharField(help_text="Keep it, and send it with your next call.")
    next = serializers.URLField(allow_null=True, help_text="Null once you have caught up.")
    results = EventSerializer(many=True)
    notice = serializers.CharField(required=False, help_text="Only in a demo, to say so.")


class FeedView(APIView):
    @extend_schema(
        operation_id="feed",
        tags=["general"],
        description="What has changed since the cursor, in the order it was committed.",
        parameters=[OpenApiParameter("cursor", str, pattern=r"^\d{1,18}$"), reports.PAGING[1]],
        responses={200: FeedSerializer, **ERRORS},
    )
    def get(self, request: Request) -> Response:
        given = reports.query(request, known=("cursor", "page_size"))
        cursor = as_id(given.get("cursor") or "0")
        size = reports.page_size(given.get("page_size", ""))
        # After a restore from backup, a later cursor would skip the entries that take its place.
        if cursor and not Event.objects.filter(pk=cursor).exists():
            raise Refusal("cursor: The feed has no such entry. Start again without a cursor.")
        events = list(Event.objects.filter(pk__gt=cursor).order_by("pk")[: size + 1])
        cursor = events[:size][-1].pk if events else cursor
        following = replace_query_param(request.build_absolute_uri(), "cursor", cursor)
        page = {
            "cursor": cursor,
            "next": following if events[size:] else None,
            "results": events[:size],
        }
        return Response(FeedSerializer(page | ({"notice": n} if (n := demo_notice()) else {})).data)
