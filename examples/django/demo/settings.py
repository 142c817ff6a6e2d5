from pathlib import Path

# Paste the first block that `wallet-sso clients add --preset mozilla-django-oidc` printed into demo/wallet_sso.py.
from .wallet_sso import *  # noqa: F403

BASE_DIR = Path(__file__).resolve().parent.parent

# For your own machine only.
DEBUG = True
SECRET_KEY = "django-insecure-wallet-sso-example"

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "mozilla_django_oidc",
    "demo",
]
MIDDLEWARE = [
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "demo.backchannel.middleware",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {"context_processors": ["django.contrib.auth.context_processors.auth"]},
    },
]
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": BASE_DIR / "db.sqlite3"}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
ROOT_URLCONF = "demo.urls"
STATIC_URL = "static/"

AUTH_USER_MODEL = "demo.User"
AUTHENTICATION_BACKENDS = ["demo.auth.Backend"]
LOGIN_URL = "home"
LOGIN_REDIRECT_URL = "profile"
LOGIN_REDIRECT_URL_FAILURE = "/?failed"
LOGOUT_REDIRECT_URL = "home"
OIDC_CALLBACK_CLASS = "demo.auth.CallbackView"
OIDC_OP_LOGOUT_URL_METHOD = "demo.views.provider_logout_url"
