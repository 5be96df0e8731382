from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps


class IfusConfig(AppConfig):
    name = "ifus"
    verbose_name = "System"
    default = True


class AdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "ifus.site.Site"
