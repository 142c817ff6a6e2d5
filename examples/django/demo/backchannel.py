"""Back-channel logout: the provider says when a person is banned, or signs out elsewhere."""

import jwt
from django.conf import settings
from django.contrib.auth import logout
from django.core.exceptions import SuspiciousOperation
from django.http import HttpResponse, HttpResponseBadRequest
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from .auth import Backend, session_claims
from .models import Logout

EVENT = "http://schemas.openid.net/event/backchannel-logout"


def verify_logout_token(token):
    claims = jwt.decode(
        token,
        Backend().retrieve_matching_jwk(token),
        algorithms=["RS256"],
        issuer=settings.OIDC_OP_ISSUER,
        audience=settings.OIDC_RP_CLIENT_ID,
        leeway=60,
        options={"require": ["sub", "iat", "exp"]},
    )
    # An ID token would pass the checks above.
    if EVENT not in claims.get("events", {}) or "nonce" in claims:
        raise jwt.InvalidTokenError("This is not a logout token.")
    return claims


@csrf_exempt
@require_POST
def receive(request):
    try:
        claims = verify_logout_token(request.POST["logout_token"])
    except (KeyError, SuspiciousOperation, jwt.InvalidTokenError):
        return HttpResponseBadRequest()
    Logout.objects.create(sub=claims["sub"], sid=claims.get("sid", ""), iat=claims["iat"])
    return HttpResponse()


def has_ended(claims):
    later = Logout.objects.filter(sub=claims["sub"], iat__gte=claims["iat"])
    return later.filter(sid__in=["", claims.get("sid", "")]).exists()


def middleware(get_response):
    """Checking each request also catches a logout token that came before its session was saved."""

    def end_session(request):
        if "oidc_id_token" in request.session and has_ended(session_claims(request)):
            logout(request)
        return get_response(request)

    return end_session
