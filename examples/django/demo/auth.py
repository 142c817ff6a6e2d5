import jwt
from django.contrib.auth.models import Group
from mozilla_django_oidc.auth import OIDCAuthenticationBackend
from mozilla_django_oidc.views import OIDCAuthenticationCallbackView

from .models import User


class Backend(OIDCAuthenticationBackend):
    """Finds people by sub. The library's own backend finds them by email."""

    def verify_claims(self, claims):
        return bool(claims.get("sub"))

    def filter_users_by_claims(self, claims):
        return User.objects.filter(sub=claims["sub"])

    def create_user(self, claims):
        user = User(sub=claims["sub"])
        user.set_unusable_password()
        return self.update_user(user, claims)

    def update_user(self, user, claims):
        user.wallet_address = claims.get("wallet_address", "")
        user.save()
        # Someone in no group has no claim. Migration 0002 gives the group "editors" its permission.
        user.groups.set(Group.objects.filter(name__in=claims.get("groups", [])))
        return user


class CallbackView(OIDCAuthenticationCallbackView):
    def login_success(self):
        id_token = self.request.session["oidc_id_token"]
        response = super().login_success()
        # Django has emptied the session if it was another person's.
        self.request.session["oidc_id_token"] = id_token
        return response


def session_claims(request):
    # mozilla-django-oidc verified this token before it put it in the session.
    return jwt.decode(request.session["oidc_id_token"], options={"verify_signature": False})
