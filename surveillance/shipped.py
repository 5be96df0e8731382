from surveillance.models import WatchShare


def install() -> None:
    if not WatchShare.objects.exists():
        WatchShare.objects.create()
