from django.urls import include, path

from . import views

urlpatterns = [
    path("", views.home, name="home"),
    path("profile", views.profile, name="profile"),
    path("oidc/", include("mozilla_django_oidc.urls")),
]
