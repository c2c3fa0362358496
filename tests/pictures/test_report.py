import shutil
import xml.etree.ElementTree as ET

import pytest

import optnet

ODD = "</script><img src=x onerror=window.hit=1> $a^$"
SPEC = f"""use rmsa
network {{ "{ODD}" -- b: 500 km; b -- c: 500 km; b -- c: 900 km; c -- d: 100 km }}
spectrum {{ slots = 16; reserved = [16] }}
existing {{ c <-> d: 2 slots, route = [c, d], slot = 1 }}
traffic {{ "{ODD}" <-> c: 200 G, count = 3; c -> d: 100 G, name = "{ODD}" }}
maximize served
"""


@pytest.fixture(scope="module")
def solved():
    problem = optnet.loads(SPEC)
    return problem, optnet.solve(problem)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("install Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser, tmp_path):
    page, troubles = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", troubles.append)
    page.on("request", lambda request: request.url.startswith("file:") or troubles.append(request))

    def open_report(problem, plan):
        optnet.report(problem, plan, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_report
    assert troubles == []


def black_pixels(page):
    return page.evaluate("""() => {
        const canvas = document.querySelector("canvas");
        const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
        return new Uint32Array(pixels.buffer).filter((pixel) => pixel === 0xff000000).length;
    }""")


def test_the_page_shows_the_plan_and_names_stay_text(opened, solved):
    page = opened(*solved)
    assert page.locator("#figures dd").all_inner_texts()[:5] == [
        "optimal",
        "3",
        "3",
        "0%",
        "3 of 4",
    ]
    assert ODD in page.locator("#lightpaths").inner_text()
    assert page.evaluate("[window.hit, document.images.length]") == [None, 0]
    assert page.locator("#network .marked").count() >= 1
    assert "no room" in page.locator("#rejected tr").inner_text()
    assert {"guard band", "existing", "reserved"} <= set(
        page.locator("#spectrum-key span").all_inner_texts()
    )
    assert page.locator("#progress path").count() == 4


def test_choosing_a_lightpath_lights_it_in_both_pictures(opened, solved):
    page = opened(*solved)
    assert (page.locator("#network .chosen").count(), black_pixels(page)) == (0, 0)
    page.locator("#lightpaths tr").first.click()
    assert page.locator("#network .chosen").count() == 2
    assert black_pixels(page) > 500
    page.locator("#search").fill("EXISTING")
    assert page.locator("#lightpaths td").first.inner_text() == "e1 (existing)"
    assert page.locator("#matches").inner_text() == "1 of 4"


def test_ten_thousand_lightpaths_make_a_small_document(opened):
    text = 'use rwa; network { load "topohub:sndlib/germany50" }; traffic { random: 10000 }'
    problem = optnet.loads(text)
    page = opened(problem, optnet.solve(problem, method="first_fit", options={"k": 1}))
    assert page.evaluate("document.querySelectorAll('*').length") < 2000
    page.locator("#search").fill("d9999")
    assert page.locator("#lightpaths tr").count() == 1
    page.locator("canvas").click(position={"x": 171, "y": 26})
    assert page.locator("#lightpaths tr[aria-selected=true]").count() == 1


def test_an_infeasible_spec_gets_its_reason(opened):
    problem = optnet.loads(
        "use rsa; network { a -- b }; spectrum { slots = 1 }; traffic { a -> b: count = 2 }"
    )
    assert (
        "must carry 2 slots"
        in opened(problem, optnet.solve(problem)).locator("#notes").inner_text()
    )


def test_figures_in_each_format(solved, tmp_path):
    for suffix, mark in [("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<?xml")]:
        optnet.plot(*solved, path := tmp_path / f"figure.{suffix}")
        assert path.read_bytes().startswith(mark)
    assert {"b", ODD[:23] + "…", "guard band", "seconds"} <= set(
        ET.parse(path).getroot().itertext()
    )
    with pytest.raises(optnet.InputError, match="'spectrum'"):
        optnet.plot(*solved, path, picture="spectum")
