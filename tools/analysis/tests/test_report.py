"""The report in a real browser: Chromium from the PATH, without a window."""

import shutil

import h5py
import pytest
from playwright.sync_api import expect, sync_playwright

MARKUP = '<img src=x onerror="window.hit=1"><b>$\\frac$ & {{ 7*7 }}'
CLOSERS = "</pre></script><script>window.hit=1</script>"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.fail("these tests need chromium on the PATH", pytrace=False)
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, analyze, tmp_path):
    """Opens a result's report, and afterwards demands no complaint and no other request."""
    page = browser.new_context(offline=True).new_page()
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: requests.append(request.url))
    report = tmp_path / "report.html"

    def visit(result):
        assert analyze("report", result, "-o", report).status == 0
        page.goto(report.as_uri())
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        return page

    yield visit
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    page.context.close()


def test_a_run_plays_and_its_markup_stays_text(paper, copy, visit):
    path = copy(paper, MARKUP + ".h5")
    with h5py.File(path, "r+") as file:
        scenario = file.attrs["scenario"] + f"# {CLOSERS} {MARKUP}\n"
        file.attrs["scenario"] = scenario
    page = visit(path)

    assert page.text_content("h1") == path.name
    assert page.text_content("#scenario") == scenario
    assert page.evaluate("window.hit") is None
    assert "2.626261" in page.text_content("#summary")
    assert page.locator("figure").count() == 6

    slider, picture = page.locator("#slider"), page.locator("#picture")
    start = picture.screenshot()
    slider.press("End")
    expect(page.locator("#clock")).to_have_text("t = 2.626")
    assert picture.screenshot() != start
    slider.press("Home")
    assert picture.screenshot() == start

    slider.fill("35")
    page.click("#play")
    expect(slider).to_have_value(slider.get_attribute("max"))
    expect(page.locator("#play")).to_have_text("Play")


def test_a_study_lists_its_cases(simulator, visit):
    page = visit(simulator.study('"agents.count" = [5, 16]'))
    first, second = page.locator("#cases tbody tr").all_text_contents()
    assert "2.626261" in first
    assert "collision" in second
    assert page.locator("figure").count() == 2
