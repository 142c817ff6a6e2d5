from django.contrib.auth.models import AbstractBaseUser, BaseUserManager, PermissionsMixin
from django.db import models


class User(AbstractBaseUser, PermissionsMixin):
    sub = models.CharField(max_length=255, unique=True)
    # The wallet of the latest sign-in. A person can link several, so only sub says who they are.
    wallet_address = models.CharField(max_length=255, blank=True)

    USERNAME_FIELD = "sub"
    objects = BaseUserManager()

    class Meta:
        permissions = [("read_drafts", "Can read drafts")]


class Logout(models.Model):
    """A logout token that the provider sent. Keep it for as long as a session can last."""

    sub = models.CharField(max_length=255, db_index=True)
    # Empty for all of the person's sessions.
    sid = models.CharField(max_length=255, blank=True)
    iat = models.BigIntegerField()
