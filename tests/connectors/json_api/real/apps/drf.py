"""The hotels under Django REST Framework, paged in its three ways. Takes a port and a file."""

import sys

import django
import uvicorn
from django.conf import settings

from tests.connectors.json_api.real.hotels import HOTELS

urlpatterns = []


def build():
    """Django's models and DRF's classes can only be imported once the settings stand."""
    from django.core.asgi import get_asgi_application
    from django.db import connection, models
    from django.urls import include, path
    from rest_framework import filters, pagination, routers, serializers, viewsets

    class Hotel(models.Model):
        name = models.TextField()
        price = models.DecimalField(max_digits=6, decimal_places=2)

        class Meta:
            app_label = "travel"

    class Serializer(serializers.ModelSerializer):
        class Meta:
            model = Hotel
            fields = "__all__"

    class Unfiltered(viewsets.ReadOnlyModelViewSet):
        queryset = Hotel.objects.order_by("id")
        serializer_class = Serializer
        filter_backends = (filters.OrderingFilter,)

    class Filtered(Unfiltered):
        def get_queryset(self):
            ids = self.request.query_params.get("id__in")
            return self.queryset.filter(id__in=ids.split(",")) if ids else self.queryset.all()

    router = routers.SimpleRouter()
    sizes = {"page_size": 10, "default_limit": 10, "max_page_size": 200, "ordering": "id"}
    for name, view, paging in [
        ("hotels", Filtered, pagination.PageNumberPagination),
        ("by_offset", Filtered, pagination.LimitOffsetPagination),
        ("by_cursor", Filtered, pagination.CursorPagination),
        ("unfiltered", Unfiltered, pagination.PageNumberPagination),
    ]:
        sized = type("Paging", (paging,), sizes | {"page_size_query_param": "page_size"})
        router.register(name, type("View", (view,), {"pagination_class": sized}), name)
    urlpatterns.append(path("api/", include(router.urls)))

    with connection.schema_editor() as editor:
        editor.create_model(Hotel)
    Hotel.objects.bulk_create(Hotel(row["id"], row["name"], row["price"]) for row in HOTELS)
    return get_asgi_application()


if __name__ == "__main__":
    settings.configure(
        ROOT_URLCONF=__name__,
        ALLOWED_HOSTS=["127.0.0.1"],
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": sys.argv[2]}},
        REST_FRAMEWORK={"UNAUTHENTICATED_USER": None, "DEFAULT_AUTHENTICATION_CLASSES": []},
    )
    django.setup()
    uvicorn.run(build(), port=int(sys.argv[1]), log_level="warning", lifespan="off")
