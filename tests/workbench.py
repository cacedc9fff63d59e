"""`wearout app` in a process of its own, and a person who uses it in a browser."""

import json
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

SETTLED = """
    const state = document.querySelector("[data-state]"), open = document.querySelector("#tab .active");
    if (!state) return false;
    const {seen, tab} = JSON.parse(state.dataset.state);
    const busy = state.dataset.busy.replace(arguments[0], "").trim();
    return seen === +(document.body.dataset.sent ?? 0) && tab === open.dataset.value && !busy;"""


@contextmanager
def serving(*arguments, folder=None):
    """Gives the address. Ctrl-C must end it, and it must have had nothing to complain of."""
    words = [sys.executable, "-m", "wearout", "app", *arguments, "--port", "0", "--no-browser"]
    process = subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    try:
        found = re.search(r"http://\S+", process.stdout.readline())
        assert found, process.stderr.read()
        yield found[0]
    finally:
        process.send_signal(signal.SIGINT)
        try:
            complaints = process.communicate(timeout=20)[1]
        finally:
            process.kill()
    assert "Traceback" not in complaints, complaints
    assert "Warning" not in complaints, complaints


class User:
    """Each step waits until the page has caught up with it."""

    def __init__(self, browser, address, downloads, size=(1280, 720)):
        self.browser, self.address, self.downloads = browser, address, downloads
        self.resize(*size)
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)})
        browser.get(address)
        self.wait()

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def until(self, holds, seconds=120):
        end = time.monotonic() + seconds
        while not (found := holds()):
            assert time.monotonic() < end, f"Waited in vain. The page says:\n{self.text('main')}"
            time.sleep(0.02)
        return found

    def wait(self, but="", seconds=60):
        self.until(lambda: self.browser.execute_script(SETTLED, but), seconds)
        return self

    def all(self, selector):
        return [each for each in self.browser.find_elements("css selector", selector) if each.is_displayed()]

    def one(self, selector):
        (found,) = self.all(selector)
        return found

    def text(self, selector=".tab-pane.active"):
        return self.browser.execute_script("return document.querySelector(arguments[0]).innerText", selector)

    def field(self, key, kind=":is([type=text], select)"):
        return self.one(f"{kind}[data-key$='{key}']")

    def open(self, tab, but=""):
        self.one(f"#tab [data-value={tab}]").click()
        return self.wait(but)

    def press(self, words, but=""):
        next(each for each in self.all("button, label, summary") if each.text.startswith(words)).click()
        return self.wait(but)

    def type(self, key, text):
        self.field(key).send_keys("\ue009a\ue000", text or "\ue003", "\ue007")  # select all, type, Enter
        return self.wait()

    def choose(self, menu, words):
        menu = self.field(menu) if isinstance(menu, str) else menu
        next(each for each in menu.find_elements("tag name", "option") if each.text.startswith(words)).click()
        return self.wait()

    def _sending(self, step):
        before = self.browser.execute_script("return document.body.dataset.sent")
        step()
        self.until(lambda: self.browser.execute_script("return document.body.dataset.sent") != before)
        return self.wait()

    def upload(self, path):
        return self._sending(lambda: self.one("[type=file]").send_keys(str(path)))

    def paste(self, cells):
        self.browser.execute_script("arguments[0].value = arguments[1]", self.one("textarea"), cells)
        return self._sending(self.one("[data-paste]").click)

    def download(self, what):
        button = self.one(f"[data-download={what}]")
        path = self.downloads / button.get_attribute("data-name")
        path.unlink(missing_ok=True)
        button.click()
        self.until(lambda: path.exists() and path.stat().st_size and not list(self.downloads.glob("*.crdownload")))
        return path

    def table(self, title):
        """The cells of the open tab's table with this caption, by the name of each row."""
        script = """
            const table = [...document.querySelectorAll(".tab-pane.active table")]
                .find(each => each.caption?.textContent.startsWith(arguments[0]));
            return [...table.tBodies[0].rows].map(row => [...row.cells].map(cell => cell.textContent));"""
        return {name: cells for name, *cells in self.browser.execute_script(script, title)}

    def complaints(self):
        """Whatever reached the console, and every request that was not to the page's own server."""
        events = [json.loads(each["message"])["message"] for each in self.browser.get_log("performance")]
        asked = [x["params"]["request"]["url"] for x in events if x["method"] == "Network.requestWillBeSent"]
        asked += [
            x["params"]["url"].replace("ws:", "http:") for x in events if x["method"] == "Network.webSocketCreated"
        ]
        outside = [each for each in asked if not each.startswith((self.address, "data:", "blob:"))]
        return [each["message"] for each in self.browser.get_log("browser")] + outside
