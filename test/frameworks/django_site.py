"""A Django project in one file. It runs the code that it is given, on the database of DATABASE_URL."""
import os
import sys
from urllib.parse import urlparse

import django
from django.conf import settings

url = urlparse(os.environ["DATABASE_URL"])
settings.configure(
    INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth", "django.contrib.sessions"],
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.postgresql",
            "NAME": url.path[1:],
            "USER": url.username,
            "PASSWORD": url.password,
            "HOST": url.hostname,
            "PORT": url.port,
        }
    },
)
django.setup()

from django.contrib.auth.models import Group, Permission, User
from django.core.management import call_command


def user(name):
    return User.objects.get(username=name)


def permission(codename):
    return Permission.objects.get(codename=codename)


def answers():
    names = [f"{row.content_type.app_label}.{row.codename}" for row in Permission.objects.all()]
    for one in User.objects.all():
        for name in names + ["made.up"]:
            if one.has_perm(name):
                print(one.username, name)
        if one.is_active and one.is_staff:
            print(one.username, "admin site")


exec(sys.argv[1])
