from django.contrib.auth.decorators import login_required
from django.http import JsonResponse
from django.urls import include, path


@login_required
def me(request):
    claims = request.user.socialaccount_set.get().extra_data["userinfo"]
    return JsonResponse({"user": str(request.user.pk), "sub": claims["sub"], "email": claims.get("email")})


urlpatterns = [path("me", me), path("accounts/", include("allauth.urls"))]
