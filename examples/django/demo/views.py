import json
from urllib.parse import urlencode

from django.conf import settings
from django.contrib.auth.decorators import login_required, permission_required
from django.shortcuts import redirect, render

from .auth import session_claims


def home(request):
    if request.user.is_authenticated:
        return redirect("profile")
    return render(request, "home.html", {"failed": "failed" in request.GET})


@login_required(redirect_field_name=None)
def profile(request):
    claims = session_claims(request)
    shown = {name: value if isinstance(value, str) else json.dumps(value) for name, value in claims.items()}
    return render(request, "profile.html", {"claims": shown})


@login_required(redirect_field_name=None)
@permission_required("demo.read_drafts", raise_exception=True)
def drafts(request):
    return render(request, "drafts.html")


def provider_logout_url(request):
    """Where /oidc/logout/ sends the browser, so that the provider's session ends too."""
    query = {
        "id_token_hint": request.session["oidc_id_token"],
        "post_logout_redirect_uri": request.build_absolute_uri("/"),
    }
    return f"{settings.OIDC_OP_LOGOUT_ENDPOINT}?{urlencode(query)}"
