"""The `ifus` command: Django's management utility, with a friendlier front door."""

import os
import sys
from importlib.metadata import version

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands, load_command_class

from ifus import environment


def main() -> None:
    arguments = sys.argv[1:]
    os.environ["DJANGO_SETTINGS_MODULE"] = "ifus.settings"
    if arguments[:1] == ["serve"] and "--demo" in arguments and not os.environ.get("IFUS_HOME"):
        os.environ["IFUS_HOME"] = str(environment.default_home("ifus-demo"))
    if arguments == ["--version"]:
        print(version("ifus"))
        return
    try:
        django.setup()
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    if arguments in ([], ["-h"], ["--help"]):
        print(_overview())
    else:
        execute_from_command_line(["ifus", *arguments])


def _overview() -> str:
    lines = ["usage: ifus COMMAND [--help]", ""]
    for name, app in sorted(get_commands().items()):
        if app in environment.APPS:
            lines.append(f"  {name:<10}{load_command_class(app, name).help}")
    lines += ["", "`ifus help` also lists Django's own commands, such as createsuperuser."]
    return "\n".join(lines)
