import json
from urllib.parse import urlencode

import jwt
from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.shortcuts import redirect, render


def home(request):
    if request.user.is_authenticated:
        return redirect("profile")
    return render(request, "home.html", {"failed": "failed" in request.GET})


@login_required(redirect_field_name=None)
def profile(request):
    # mozilla-django-oidc verified this token before it put it in the session.
    claims = jwt.decode(request.session["oidc_id_token"], options={"verify_signature": False})
    shown = {name: value if isinstance(value, str) else json.dumps(value) for name, value in claims.items()}
    return render(request, "profile.html", {"claims": shown})


def provider_logout_url(request):
    """Where /oidc/logout/ sends the browser, so that the provider's session ends too."""
    query = {
        "id_token_hint": request.session["oidc_id_token"],
        "post_logout_redirect_uri": request.build_absolute_uri("/"),
    }
    return f"{settings.OIDC_OP_LOGOUT_ENDPOINT}?{urlencode(query)}"
