"""The page, driven as a user drives it: by labels and roles."""

import csv
import io
import re
from pathlib import Path

from playwright.sync_api import expect

PATIENCE = 60_000
_REFUSED = re.compile(r"Failed to load resource: the server responded with a status of (\d+)")
_SETTLED = """async () => {
  await new Promise((resolve) => setTimeout(resolve, 30));
  const view = document.querySelector(".view:not([hidden])");
  const named = location.hash.slice(1) || "records";
  return Boolean(view?.classList.contains(named)) && !view.querySelector("[aria-busy=true]");
}"""
_PASTE = """(target, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  target.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""
_DROP = """(target, [name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  target.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


class Planner:
    def __init__(self, context, url):
        self.page, self.url = context.new_page(), url
        self.page.set_default_timeout(PATIENCE)
        self.view = self.page.locator(".view:not([hidden])")
        self.headline = self.view.locator(".headline").first
        # Chromium logs every refusal as an error, so a test names the statuses that it provokes.
        self.provokes = set()
        self.requests, self._errors = [], []
        context.on("request", lambda request: self.requests.append(request))
        self.page.on("console", lambda line: line.type == "error" and self._errors.append(line.text))
        self.page.on("pageerror", lambda error: self._errors.append(f"{error}\n{error.stack}"))
        self.page.on("dialog", lambda dialog: (self._errors.append("A script ran"), dialog.dismiss()))

    def complaints(self):
        def provoked(error):
            return (found := _REFUSED.match(error)) and int(found[1]) in self.provokes

        outside = [each.url for each in self.requests if not each.url.startswith((f"{self.url}/", "blob:"))]
        return [error for error in self._errors if not provoked(error)] + outside

    def settled(self):
        for _ in range(PATIENCE // 30):
            if self.page.evaluate(_SETTLED):
                return self
        raise AssertionError("The view is still working")

    def go(self, view):
        self.page.get_by_role("navigation").get_by_role("link", name=view).click()
        self.settled()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).first.click()
        self.settled()

    def field(self, label):
        return self.view.get_by_label(label, exact=True)

    def enter(self, values):
        for label, value in values.items():
            self.field(label).fill(str(value))
            self.field(label).blur()
        self.settled()

    def choose(self, label, option):
        self.field(label).select_option(label=option)
        self.settled()

    def unfold(self, title):
        self.view.locator("summary", has_text=title).first.click()
        self.settled()

    def give(self, name, content, button="Choose a file"):
        buffer = content.encode() if isinstance(content, str) else content
        with self.page.expect_file_chooser() as chooser:
            self.button(button).click()
        chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": buffer})
        self._taken(name)

    def drop(self, name, content):
        self.view.evaluate(_DROP, [name, list(content)])
        self._taken(name)

    def _taken(self, name):
        expect(self.page.locator("#toast")).to_contain_text(name)
        self.settled()

    def paste(self, target, text):
        target.evaluate(_PASTE, text)
        self.settled()

    def fault(self, label):
        """The error that is shown at a field."""
        expect(self.field(label)).to_have_attribute("aria-invalid", "true")
        return self.page.locator(f"#{self.field(label).get_attribute('aria-describedby')}").inner_text()

    def figure(self, label):
        return self.view.locator(".figures > div", has_text=label).first.locator("strong").inner_text()

    def download(self, button):
        with self.page.expect_download() as arriving:
            self.button(button).first.click()
        return Path(arriving.value.path()).read_bytes()

    def table(self, title):
        """A table's rows, by way of its CSV file."""
        return list(csv.DictReader(io.StringIO(self.download(f"Download CSV: {title}").decode("utf-8-sig"))))

    def posted(self, route):
        """The requests for a route's JSON."""
        pattern = re.compile(rf"/v1/{route}(\?(?!.*format=svg)|$)")
        return [each for each in self.requests if each.method == "POST" and pattern.search(each.url)]

    def sent(self, route):
        return self.posted(route)[-1].post_data_json

    def reload(self):
        expect(self.page.locator("#kept")).to_have_text("Kept in this browser")
        self.page.reload()
        self.settled()
