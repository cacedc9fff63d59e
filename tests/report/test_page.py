import base64
import hashlib
import json
import shlex
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.chromium import chromium
from wearout.data.life_data import Source
from wearout.report.rerun import with_seed

NAME = "<b>lot<i> $x$ [red] & {{ 7 }}"
LIVES = wo.example("bearings").lower
_RUN = "import sys, atexit; from wearout.cli.main import main; atexit.register(lambda: print(*sys.modules)); main()"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sections, self.section, self.recipe, self.in_recipe = [], {}, "top", "", False
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self.in_recipe |= tag == "pre"
        if tag == "section":
            self.section = dict(attributes)["id"]

    def handle_data(self, text):
        self.sections[self.section] = f"{self.sections.get(self.section, '')} {text.strip()}"
        if self.in_recipe:
            self.recipe += text

    def handle_endtag(self, tag):
        self.in_recipe &= tag != "pre"

    @property
    def images(self):
        return {attributes["alt"]: attributes["src"] for tag, attributes in self.tags if tag == "img"}


def run(folder, *arguments):
    """Runs the command, and returns the modules that it loaded."""
    done = subprocess.run([sys.executable, "-c", _RUN, *arguments], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert len(done.stderr.splitlines()) == 1, done.stderr
    return done.stdout.splitlines()[-1].split()


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    fit = wo.fit(wo.LifeData(LIVES, source=Source(NAME)), fix="shape=2", method="exact", seed=5)
    wo.write_report(
        fit, path, at=[40, 0.001], b_life=5, level=0.8, check=wo.check(fit, estimators={NAME: lambda _: {"B10": 9}})
    )
    return Page(path)


def test_the_answer_comes_first_in_plain_words(page):
    assert list(page.sections) == [
        "top", "answer", "closed-forms", "figures", "diagnostics", "rerun"
    ]  # fmt: skip
    rates = stats.gamma.ppf([0.5, 0.9, 0.1], len(LIVES), scale=1 / np.sum(LIVES**2))
    median, low, high = np.sqrt(-np.log(0.95) / rates)
    answer = page.sections["answer"]
    assert 1 < high - low < 10  # so the figures have one decimal
    assert f"5% of units fail by about age {median:.1f} ({low:.1f} to {high:.1f})." in answer
    assert "80% probability" in answer
    assert "About {:.0%} ({:.0%} to {:.0%}) of units outlast age 40.".format(*np.exp(-rates * 40**2)) in answer
    assert "Over 99.999999% of units outlast age 0.001." in answer


def test_names_stay_text(page):
    assert NAME in page.sections["top"]
    assert NAME in page.sections["closed-forms"]
    assert not {"b", "i", "script"} & {tag for tag, _ in page.tags}


def test_the_page_holds_all_that_it_needs(page):
    addresses = [each[key] for _, each in page.tags for key in ("src", "href") if key in each]
    assert all(address.startswith(("data:", "#")) for address in addresses)
    assert len(page.images) == 6
    assert all(base64.b64decode(each.partition(",")[2]).startswith(b"\x89PNG") for each in page.images.values())


def test_the_python_on_the_page_repeats_the_fit(page):
    names = {"data": wo.LifeData(LIVES)}
    exec(page.recipe, names)
    assert (names["fit"].assumptions.fixed, names["fit"].method, names["fit"].seed) == ({"shape": 2}, "exact", 5)
    rows = LIVES.astype("<f8").tobytes() * 2 + np.ones(len(LIVES), "<i8").tobytes()
    assert hashlib.sha256(rows).hexdigest() in page.sections["rerun"]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("wearout fit 'a --seed b.csv'", "wearout fit 'a --seed b.csv' --seed 7"),
        ("wearout fit fans --seed 7 --json", "wearout fit fans --seed 7 --json"),
        ("wearout fit fans --seed=7", "wearout fit fans --seed=7"),
        ("wearout fit -- -a.csv", "wearout fit --seed 7 -- -a.csv"),
    ],
)
def test_the_command_carries_the_seed_once(command, expected):
    assert with_seed(command, 7) == expected


def test_an_exact_report_shows_warnings_and_answers_without_pymc_or_pyplot(tmp_path):
    modules = run(tmp_path, "fit", "fans", "--method", "exact", "--forecast", "1000", "--report", "r.html")
    assert not {"pymc", "pytensor", "arviz", "matplotlib.pyplot"} & set(modules)
    page = Page(tmp_path / "r.html")
    assert "Warning (unstable-mean)" in page.sections["answer"]
    assert "10% of units fail by about 3,100 hours (1,500 to 5,300)." in page.sections["answer"]
    assert "3,092" in page.sections["figures"]
    assert "Among the 58 still running" in page.sections["figures"]


def test_bad_arguments_write_nothing(tmp_path):
    fit = wo.fit(wo.example("bearings"), method="exact")
    with pytest.raises(wo.InputError, match="folder does not exist"):
        wo.write_report(fit, tmp_path / "absent" / "r.html")
    with pytest.raises(wo.InputError, match=r"wearout\.check"):
        wo.write_report(fit, tmp_path / "r.html", check=True)
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def sampled_report(tmp_path_factory):
    folder, name = tmp_path_factory.mktemp("sampled"), f"{'x' * 90}.csv"
    (folder / name).write_text("\n".join(["<b>hours", *map(str, LIVES * 1e9)]))
    run(folder, "check", name, "--family", "bs", "--at", "4e10", "--lower-bounds", "--report", "r.html")
    return folder / "r.html"


@pytest.mark.slow
def test_the_command_on_the_page_writes_the_same_page(sampled_report):
    before = sampled_report.read_bytes()
    run(sampled_report.parent, *shlex.split(Page(sampled_report).recipe)[1:])
    assert hashlib.sha256(sampled_report.read_bytes()).digest() == hashlib.sha256(before).digest()


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.mark.slow
@pytest.mark.parametrize(("width", "medium"), [(1280, "screen"), (360, "screen"), (688, "print")])
def test_a_browser_shows_the_whole_page_offline(browser, sampled_report, width, medium):
    metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": medium})
    browser.get(address := sampled_report.as_uri())

    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [each["params"] for each in events if each["method"] == "Network.requestWillBeSent"]
    asked = {each["request"]["url"] for each in sent if each["documentURL"] == address}
    assert {each for each in asked if not each.startswith("data:")} == {address}

    inked = browser.execute_script("""
        return [...document.images].map(image => {
            const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
            pen.drawImage(image, 0, 0, image.width, image.height);
            const bytes = pen.getImageData(0, 0, image.width, image.height).data;
            return bytes.filter(each => each < 240).length / bytes.length;
        })""")
    assert len(inked) == 8
    assert all(0.02 < share < 0.6 for share in inked)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    scrolling = "return [...document.querySelectorAll('.table, pre')].filter(e => e.scrollWidth > e.clientWidth).length"
    assert browser.execute_script(scrolling) == 0
