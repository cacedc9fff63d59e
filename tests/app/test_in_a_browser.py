"""The workbench as a person uses it. No test may leave a line in the console, or a request to anywhere else."""

import json
import shlex
import subprocess
import sys

import pandas as pd
import pytest

import wearout as wo
from tests.chromium import chromium
from tests.workbench import User, serving

pytest.importorskip("shiny", reason="Shiny comes with the app extra")
ActionChains = pytest.importorskip("selenium.webdriver", reason="selenium comes with the notebooks extra").ActionChains
pytestmark = pytest.mark.slow

TAB, ENTER, END, LEFT, RIGHT, DOWN = "\ue004", "\ue007", "\ue010", "\ue012", "\ue014", "\ue015"
PUMPS = "serial,hours,code\n" + "".join(
    f"P{place},{hours},{1 if hours < 3000 else 2}\n"
    for place, hours in enumerate([450, 1150, 1600, 2070, 2080, 2900, 3000, 3000, 3500])
)


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    with serving(folder=tmp_path_factory.mktemp("server")) as address, chromium() as browser:
        yield browser, address


@pytest.fixture
def user(opened, tmp_path):
    yield (found := User(*opened, tmp_path))
    assert found.complaints() == []


def command(folder, *words, status=0):
    done = subprocess.run([sys.executable, "-m", *words], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stderr
    return done.stderr if status else json.loads(done.stdout)


def figure(cell):
    return None if cell == "none" else pytest.approx(float(cell.replace(",", "")), rel=6e-4)


def assert_same_figures(table, posterior):
    assert {name: list(map(figure, cells)) for name, cells in table.items()} == {
        name: [each[part] for part in ("median", "lower", "upper", "mean")] for name, each in posterior.items()
    }


def test_from_a_file_to_the_report_with_the_figures_of_the_command(user, tmp_path):
    (path := tmp_path / "pumps.csv").write_text(PUMPS)
    assert "No column is clearly the status" in user.upload(path).text()
    assert "9 units, 6 failures, 3 survivors" in user.press("Failures are '1'").text()

    before = user.open("model").press("Ranges").one("#model img").get_attribute("src")
    user.field("shape.from", "[type=range]").send_keys(RIGHT * 5)  # from 0.5, by 0.1
    assert user.wait().field("shape.from").get_attribute("value") == "1"
    assert user.one("#model img").get_attribute("src") != before
    user.type("B10.from", "10").type("B10.to", "5000")
    user.open("answers").type("at", "2000").type("require", "B10>500").type("forecast", "800")

    flags = "--status code --failed 1 --prior ranges:shape=1..5,B10=10..5000 --at 2000 --require B10>500 --forecast 800"
    found = command(tmp_path, "wearout", "check", "pumps.csv", *flags.split(), "--method", "exact", "--json")
    assert_same_figures(user.table("Posterior"), found["posterior"])
    assert float(user.table("Requirements")["B10>500"][0]) == round(found["requirements"]["B10>500"]["probability"], 3)
    assert user.table("Forecast")["failures"][1:] == [str(found["forecast"][end]) for end in ("lower", "upper")]
    lindley = next(each for each in found["checks"] if (each["estimator"], each["quantity"]) == ("lindley", "B10"))
    estimate, error, verdict = user.open("shortcuts").table("B10")["lindley"]
    assert (figure(estimate), float(error), verdict) == (
        lindley["estimate"],
        round(lindley["error"], 2),
        lindley["verdict"],
    )

    saved = wo.load(user.open("take_away").download("fit"))
    assert saved.summary().loc["B10", "median"] == pytest.approx(found["posterior"]["B10"]["median"])
    report = (path := user.download("report")).read_bytes()
    path.unlink()
    subprocess.run([sys.executable, "-m", *shlex.split(user.text(".lines pre"))], cwd=tmp_path, check=True)
    assert path.read_bytes() == report


def test_a_role_is_changed_with_a_click_and_taken_back(user):
    assert "More than one column could hold the times" in user.paste("hours\tcycles\tn\n1\t20\t2\n3\t50\t1\n").text()
    assert "3 units" in user.choose(user.one("[aria-label='Role of cycles']"), "time").text()
    assert "time 'hours'" in user.choose(user.one("[aria-label='Role of hours']"), "time").text()
    assert "2 units" in user.choose(user.one("[aria-label='Role of n']"), "unused").text()
    assert "3 units" in user.press("--count none").text()


def test_a_question_that_only_the_user_can_answer_takes_a_value(user):
    user.paste("installed,failed on\n2020-01-05,2021-03-20\n2020-02-15,\n2020-03-25,2022-01-14\n")
    user.one("form.answer input").send_keys("2023-01-01", ENTER)
    assert "3 units, 2 failures, 1 survivor" in user.wait().text()


def test_no_posterior_gives_the_reason_and_a_cure_that_works(user):
    user.paste("hours,status\n500,S\n700,S\n900,S\n").open("model")
    assert "no unit has failed" in user.text()
    assert "10% of units fail by" in user.press("Say what you know").text()
    assert "no unit has failed" in user.press("B10").text()  # unticked
    assert "10% of units fail by" in user.press("Say what you know").text()


def test_bad_input_gets_the_commands_message_and_loses_nothing(user, tmp_path):
    user.press("fans").open("answers").press("Ranges").type("shape.to", "2").type("at", "5000")
    good = user.table("Posterior")
    said = command(tmp_path, "wearout", "fit", "fans", "--fix", "shap=2", status=2)
    assert user.type("fix", "shap=2").text("#answers").strip() == said.removeprefix("Error: ").strip()
    assert user.type("fix", "").table("Posterior") == good

    (large := tmp_path / "large.csv").write_bytes(b"1\n" * 10_000_001)
    user.open("data").one("[type=file]").send_keys(str(large))
    assert "up to 20 MB" in user.until(lambda: user.text("#refused"))
    assert "line 3" in user.paste("hours\n5\n-6\n7\n").text()
    assert user.one("textarea").get_attribute("value") == "hours\n5\n-6\n7\n"
    assert user.press("fans").open("answers").table("Posterior") == good


def test_a_file_at_the_limit_arrives_whole(user, tmp_path):
    rows = "".join(f"{1 + place % 997},{'x' * 990}\n" for place in range(20_000))
    (path := tmp_path / "wide.csv").write_text(f"hours,remark\n{rows}")
    assert 19.8e6 < path.stat().st_size <= 20e6
    assert "20000 units" in user.upload(path).text().replace(",", "")


def test_names_and_cells_stay_text(user, tmp_path):
    name, cell = "<img src=x onerror=alert(1)>", "</td><script>alert(1)</script>$\\x$"
    rows = [(5, cell), (8, cell), (11, cell), (20, "b"), (31, "b"), (44, "b")]
    (path := tmp_path / "<b>bold.csv").write_text(f"hours,{name}\n" + "".join(f"{x},{y}\n" for x, y in rows))
    shown = user.upload(path).text("body")
    assert [each for each in (name, cell, "<b>bold.csv") if each not in shown] == []
    user.press("Every unit failed").open("model").choose(user.one("[data-key^='stress.']"), "Categories").press(
        "Ranges"
    )
    for tab in ("model", "answers", "shortcuts", "take_away"):
        assert name in user.open(tab).text()
        assert not user.all(".fault")
    assert not user.browser.find_elements("css selector", "body script, img[src=x], b:not(.caution b)")


def test_two_tabs_share_nothing(user, tmp_path):
    first = user.paste("hours\n5\n7\n12\n").browser.current_window_handle
    user.browser.switch_to.new_window("tab")
    other = User(user.browser, user.address, tmp_path)
    assert "How long will it last?" in other.text()
    assert "fans: 70 units" in other.press("fans").open("model").choose("family", "Lognormal").text("header")
    user.browser.close()
    user.browser.switch_to.window(first)
    assert "pasted.txt: 3 units" in user.open("model").text("header")
    assert user.field("family").get_attribute("value") == "weibull"


def test_a_slow_old_result_never_replaces_a_newer_one(user):
    expected = user.press("circuits").open("answers").table("Posterior")
    script = (
        "const menu = arguments[0]; menu.value = arguments[1]; menu.dispatchEvent(new Event('change', {bubbles: true}))"
    )
    for population in ("defective.", ""):  # the first takes seconds
        user.browser.execute_script(script, user.field("population"), population)
    assert user.wait().table("Posterior") == expected
    assert "fraction" in user.open("model").choose("population", "Only a fraction").table("Posterior")
    assert "are defective" not in user.text("#answers")  # though the old job has had its time


def test_a_redraw_takes_neither_a_click_nor_a_drag(user):
    def slowly(control):
        return ActionChains(user.browser, duration=0).click_and_hold(control).pause(0.8)

    user.press("fans").open("model").field("fix").send_keys("shape=1")  # leaving the box redraws the prior's controls
    slowly(user.one("[name=prior][value=ranges]")).release().perform()
    assert "B10 lies between 100 and" in user.wait().text()

    user.field("fix").send_keys(".5")
    track = user.field("B10.from", "[type=range]")
    thumb = round((track.size["width"] - 18) * (21 / 126 - 0.5))
    drag = ActionChains(user.browser, duration=0).move_to_element_with_offset(track, thumb, 0).click_and_hold()
    drag.move_by_offset(20, 0).pause(0.8).move_by_offset(40, 0).release().perform()
    low = user.wait().field("B10.from").get_attribute("value")
    assert 1500 < float(low) < 4000
    assert f"shape is fixed at 1.5; B10 lies between {low} and" in user.text()


def test_one_end_of_a_range_pushes_the_other(user):
    def ends():
        return [user.wait().field(f"shape.{end}").get_attribute("value") for end in ("from", "to")]

    user.press("fans").open("model").press("Ranges").field("shape.from", "[type=range]").send_keys(END)
    assert ends() == ["45", "50"]
    user.type("shape.to", "200").type("shape.from", "100").field("shape.to", "[type=range]").send_keys(LEFT)
    assert ends() == ["40", "45"]
    assert "written like 2.5 or 1e6, not '1,000'" in user.type("B10.from", "1,000").text()


def test_a_workbook_with_several_sheets_is_asked_about(user, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "plant.xlsx") as book:
        pd.DataFrame({"hours": [5, 7, 12]}).to_excel(book, sheet_name="Pumps", index=False)
        pd.DataFrame({"hours": [50, 70, 120, 200]}).to_excel(book, sheet_name="Motors", index=False)
    assert "4 units" in user.upload(path).press("Motors").text()


def test_settings_pass_to_a_mended_copy_and_not_to_other_data(user):
    user.paste("hours\n5\n7\n12\n20\n").open("model").choose("family", "Lognormal")
    assert "still hold" in user.open("data").paste("hours\n5\n7\n12\n21\n").text()
    assert user.open("model").field("family").get_attribute("value") == "lognormal"
    assert "still hold" not in user.open("data").paste("hours\n5000\n7000\n12000\n20000\n").text()
    assert user.open("model").field("family").get_attribute("value") == "weibull"


def test_a_bad_box_spoils_only_what_needs_it_and_says_where_it_is(user):
    user.press("fans").open("sampler").type("draws", "abc").press("Run the sampler")
    assert user.text().count("The number of --draws") == 1
    assert "10% of units fail by" in user.open("shortcuts").type("claim", "3137").open("answers").text()
    assert "the top of the Shortcuts tab" in user.open("take_away").text()


def test_lindleys_error_grows_as_the_failures_get_fewer(user, tmp_path):
    whole = float(user.press("fans").open("shortcuts").table("rate")["lindley"][1])
    user.field("part", "[type=range]").send_keys(LEFT * 7)
    _, error, _, with_all = user.wait().table("rate")["lindley"]
    assert "Use 5 of the 12 failures" in user.text()
    assert float(with_all) == whole
    assert abs(float(error)) > 2 * abs(whole)
    found = command(tmp_path, "wearout", "check", user.download("part").name, "--method", "exact", "--json")
    errors = {(each["estimator"], each["quantity"]): each["error"] for each in found["checks"]}
    assert (found["data"]["failures"], round(errors["lindley", "rate"], 2)) == (5, float(error))
    assert "12 failures" in user.open("answers").text("header")


def test_the_sampler_runs_beside_a_live_page_and_can_be_stopped(user, tmp_path):
    user.press("fans").open("sampler").type("draws", "2000000").press("Run the sampler", but="sampling")
    user.until(
        lambda: 0 < float(user.browser.execute_script("return document.querySelector('progress').value")) < 1, 300
    )
    assert "10% of units fail by" in user.open("answers", but="sampling").text()
    assert user.open("sampler", but="sampling").all("progress")
    assert "There are no draws" in user.press("Stop").text()

    user.type("draws", "500").press("Run the sampler", but="sampling").wait(seconds=300)
    found = command(tmp_path, "wearout", "fit", "fans", "--seed", "1", "--draws", "500", "--json")
    assert_same_figures(user.table("Posterior"), found["posterior"])
    least = min(float(cells[1].replace(",", "")) for cells in user.table("ArviZ").values())
    assert least == round(found["diagnostics"]["ess_bulk"])
    assert len(user.all("#sampler img")) == 2
    assert wo.load(user.open("take_away").press("From the sampler").download("fit")).method == "mcmc"
    assert "There are no draws" in user.open("sampler").choose("family", "Lognormal").text()


def test_pooled_groups_are_sent_to_the_sampler(user):
    user.press("motorettes").open("answers").choose("population", "Pooled")
    assert "its figures come from the sampler" in user.text()
    user.press("Run the sampler", but="sampling").wait(seconds=600)
    assert "between" in user.open("answers").table("Posterior")
    for tab in ("model", "shortcuts", "take_away"):
        assert not user.open(tab).all(".fault, .notice")
    assert "--pool celsius --seed 1" in user.text()


def test_the_keyboard_is_enough(user):
    def keys(*each):
        ActionChains(user.browser).send_keys(*each).perform()
        return user.wait()

    def tab_to(selector):
        for _ in range(40):
            if user.browser.execute_script("return document.activeElement.matches(arguments[0])", selector):
                return
            keys(TAB)
        pytest.fail(f"The Tab key does not reach {selector}")

    for selector, key in [
        ("[data-example=fans]", ENTER),
        ("[data-tab=model]", ENTER),
        ("[data-key=prior]", DOWN),
        ("[type=range]", RIGHT),
    ]:
        tab_to(selector)
        keys(key)
    assert "shape lies between 0.6 and 5" in user.text()
    tab_to("#tab .active")
    assert "probability plot" in keys(RIGHT).one("#answers img").get_attribute("alt")
    tab_to("[data-key=fix]")
    keys("shape=1", TAB)  # the prior's controls are drawn anew, under the focus
    assert user.browser.switch_to.active_element.get_attribute("value") == "ranges"
    unnamed = (
        "return [...document.querySelectorAll('input, select, textarea')].filter(x => !x.labels.length && !x.ariaLabel)"
    )
    assert user.browser.execute_script(unnamed) == []


@pytest.mark.parametrize("size", [(1280, 720), (1024, 640)])
def test_every_tab_fits_a_small_laptop(user, size):
    user.resize(*size)
    user.press("motorettes").open("model").choose("stress.celsius", "Arrhenius").type("use.celsius", "130")
    for tab in ("data", "model", "answers", "shortcuts", "sampler", "take_away"):
        user.open(tab)
        assert user.browser.execute_script("return document.documentElement.scrollWidth") <= size[0]
        assert (
            user.browser.execute_script("return $('.scrolls').get().filter(x => x.scrollWidth > x.clientWidth)") == []
        )
