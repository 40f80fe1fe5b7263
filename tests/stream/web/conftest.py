import pytest

from support.browser import chromium


# Not for the session: Playwright keeps an event loop running on this thread, which other tests cannot share.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser
