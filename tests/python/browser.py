"""Headless Chromium, for the tests of the live page and the report."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import ConsoleMessage, Page, Route, sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def open_page(width: int, height: int, home: str = "file:") -> Iterator[tuple[Page, list[str]]]:
    """A blank page, and a list that collects what goes wrong in it.

    That is: errors, dialogs, and requests whose address does not start with `home`, which are
    also stopped.
    """
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not chromium:
        raise SystemExit("chromium is not on PATH; install it, or name it in CHROMIUM")
    problems: list[str] = []

    def screen(route: Route) -> None:
        if route.request.url.startswith(home):
            route.continue_()
        else:
            problems.append(f"request: {route.request.url}")
            route.abort()

    def note(message: ConsoleMessage) -> None:
        if message.type == "error":
            problems.append(f"console: {message.text}")

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET, timeout=120_000)
        page = browser.new_page(
            viewport={"width": width, "height": height}, locale="en-GB", timezone_id="UTC"
        )
        page.set_default_timeout(90_000)
        page.route("**/*", screen)
        page.on("console", note)
        page.on("pageerror", lambda error: problems.append(f"exception: {error}"))
        page.on("dialog", lambda dialog: problems.append(f"dialog: {dialog.message}"))
        try:
            yield page, problems
        finally:
            browser.close()
