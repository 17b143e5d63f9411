import pytest

from tests.support.waiting import PATIENCE
from tests.web.browser import chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def visit(browser, cleanup):
    """Opens a tab on a server. A script error, a policy breach or an outside request fails the test."""
    troubles = []

    def open_tab(server, path="/", **options):
        context = cleanup.enter_context(browser.new_context(base_url=server.url, **options))
        context.set_default_timeout(PATIENCE * 1000)
        page = context.new_page()
        page.on("pageerror", troubles.append)
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda line: "Security Policy" in line.text and troubles.append(line.text))
        page.on("request", lambda r: r.url.startswith((server.url, "data:")) or troubles.append(r.url))
        page.goto(path)
        return page

    yield open_tab
    assert troubles == []
