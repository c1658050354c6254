import shutil

import pytest

import pecnet

FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no browser: chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens the report of some traces. No page may raise an error, or ask for anything but itself."""
    context = browser.new_context(offline=True, viewport={"width": 1200, "height": 900})
    problems = []
    path = tmp_path / "report.html"

    def open_report(source):
        page = context.new_page()
        page.on("pageerror", problems.append)
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("request", lambda request: request.url != path.as_uri() and problems.append(request.url))
        page.goto(pecnet.report(source, path).as_uri())
        if page.locator("#player").count():
            page.wait_for_selector("#player:not([inert])")
        return page

    yield open_report
    context.close()
    assert problems == []
