import jwt
from django.contrib.auth.decorators import login_required
from django.http import JsonResponse
from django.urls import include, path


@login_required
def me(request):
    claims = jwt.decode(request.session["oidc_id_token"], options={"verify_signature": False})
    return JsonResponse({"user": str(request.user.pk), "sub": claims["sub"], "email": claims["email"]})


urlpatterns = [path("me", me), path("oidc/", include("mozilla_django_oidc.urls"))]
