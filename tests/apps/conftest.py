import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.cuda.device import missing

expect.set_options(timeout=60_000)

WIDTHS = [1366, 390]  # a laptop and a phone
HEIGHT = 768
LONG_NAMES = "".join(f"{'Wolfeschlegelstein' * 6}{i},{'Ab ' * 30}{i % 4}x\n" for i in range(20))


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        missing("there is no Chromium to drive")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
