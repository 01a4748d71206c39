import re
import shutil

import pytest

import bayesrel as br
from tests import cases

HOSTILE = '<script>document.title="x"</script><img src=x> $\\notmaths{$ & " ロット'
DESK, PHONE = (1280, 720), (390, 844)
A4_TEXT_WIDTH = 672  # pixels, within the page's margins


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture(scope="module")
def bus_report(tmp_path_factory, bus, posterior_of):
    path = tmp_path_factory.mktemp("report") / "bus.html"
    return br.report(bus, posterior_of("bus"), path=path, title="Bus powertrain", resamples=100)


def opened(browser, path, size):
    page = browser.new_page(viewport=dict(zip(("width", "height"), size)))
    page.goto(path.as_uri())
    return page


def bottom(page, selector):
    box = page.locator(selector).first.bounding_box()
    return box["y"] + box["height"]


@pytest.mark.parametrize("size", [DESK, PHONE])
def test_the_first_screen_holds_the_answer_the_doubts_and_the_picture(browser, bus_report, size):
    page = opened(browser, bus_report, size)
    for part in ("#answer", "#doubts", "#opening img"):
        assert bottom(page, part) <= size[1], part
    assert bottom(page, "table") > bottom(page, "#opening img")
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    answer = page.inner_text("#answer")
    assert "Failures in the next 30 thousand km" in answer
    assert not re.search(r"r = |\d\.\d{3}|\de-\d", answer)  # r is the prior's, and all is rounded
    assert "r mostly repeats the prior" in page.inner_text("#doubts")
    assert page.locator("details[open]").count() == 0


def test_in_print_the_folded_pictures_show_and_nothing_is_cut_off(browser, bus_report):
    page = opened(browser, bus_report, (A4_TEXT_WIDTH, 1000))
    trace = page.locator("img[alt^=Trace]")
    assert not trace.is_visible()
    page.emulate_media(media="print")
    assert trace.evaluate("image => image.checkVisibility()")
    assert page.evaluate("document.documentElement.scrollWidth") <= A4_TEXT_WIDTH
    captions = " ".join(page.locator("figcaption").all_text_contents())
    for word in ("hazard", "intensity", "Rank", "Energy", "Pairs", "Prior", "Predictive", "LOO"):
        assert word in captions


def test_users_text_stays_text_and_nothing_is_loaded(browser, tmp_path):
    frame = cases.load("propulsion_motor").to_frame()[["gap"]]
    data = br.read_repairs(frame.assign(system=HOSTILE, **{HOSTILE: "a"}), unit=HOSTILE)
    fit = br.RenewalModel(data, "weibull").fit(seed=1)
    path = br.report(fit, path=tmp_path / "r.html", title=HOSTILE, resamples=50)
    page, noise, requests = browser.new_page(viewport={"width": 360, "height": 700}), [], []
    page.on("console", lambda message: noise.append(message.text))
    page.on("pageerror", lambda error: noise.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert page.title() == page.inner_text("h1") == HOSTILE
    assert page.locator("script, .missing").count() == 0
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 100)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert noise == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    page.goto(page.get_attribute("img[alt*=intensity]", "src"))
    assert any(HOSTILE in text for text in page.locator("text").all_text_contents())
