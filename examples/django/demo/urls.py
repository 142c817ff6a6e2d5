from django.urls import include, path

from . import backchannel, views

urlpatterns = [
    path("", views.home, name="home"),
    path("profile", views.profile, name="profile"),
    path("drafts", views.drafts, name="drafts"),
    path("oidc/backchannel-logout", backchannel.receive),
    path("oidc/", include("mozilla_django_oidc.urls")),
]
