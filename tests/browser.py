"""Driving the admin in Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 60_000
_OFFLINE = ["background-networking", "component-update", "sync", "quic", "gpu"]


@contextmanager
def chromium():
    program = os.environ.get("IFUS_CHROMIUM") or shutil.which("chromium")
    if not program:
        pytest.skip("Chromium is not on the PATH, and IFUS_CHROMIUM does not name it")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in _OFFLINE)]
        yield playwright.chromium.launch(executable_path=program, args=flags)


def log_in(browser, site, username=None, password=None, **options):
    context = browser.new_context(
        base_url=site.url, viewport={"width": 1280, "height": 800}, **options
    )
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.goto("/")
    page.get_by_label("Username").fill(username or site.username)
    page.get_by_label("Password").fill(password or site.password)
    press(page, "Log in")
    expect(page.get_by_role("heading", name="Today’s work")).to_be_visible()
    return page


def control(page, label):
    button, link = (page.get_by_role(role, name=label, exact=True) for role in ("button", "link"))
    return button.or_(link).first


def press(page, label):
    control(page, label).click()


def fill(page, fields):
    for label, value in fields.items():
        field = page.get_by_label(label, exact=True)
        is_choice = field.evaluate("field => field.tagName") == "SELECT"
        (field.select_option if is_choice else field.fill)(value)


def upload(page, kind, path, subject=None):
    page.goto(f"/admin/upload/{kind}/")
    page.get_by_label("File", exact=True).set_input_files(path)
    if subject:
        fill(page, {"For": subject})
    press(page, "Check the file")
    press(page, "Store it")
    expect(page.get_by_role("heading", name=f"Load {kind.replace('-', ' ')}")).to_be_visible()
    expect(page.locator(".badge.done")).to_be_visible()


def downloaded(page, label):
    with page.expect_download() as download:
        press(page, label)
    return download.value.path().read_bytes()
