"""Headless Chromium on local files, driven through its DevTools pipe with real clicks and keys."""

import json
import os
import select
import shutil
import subprocess
from contextlib import contextmanager
from itertools import count

import pytest

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-extensions --remote-debugging-pipe "
    "--window-size=1400,1000"
)
_KEYS = {"Enter": 13, "Tab": 9, "Backspace": 8, "End": 35, "ArrowDown": 40}
_PATIENCE = 120


@contextmanager
def chromium(profile):
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("no chromium on the PATH; install it, as with `apt-get install chromium`")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    command = [program, *_FLAGS.split(), f"--user-data-dir={profile}", *["--no-sandbox"] * as_root]
    # It reads commands from descriptor 3 and answers on 4.
    shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *command, "about:blank"]
    with subprocess.Popen(shell, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()


class Browser:
    def __init__(self, process):
        self._process, self._ids, self._unread, self._session = process, count(1), b"", {}
        self.events = []
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def send(self, method, **params):
        message = {"id": next(self._ids), "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        answer = self._until(lambda own: own.get("id") == message["id"])
        assert "error" not in answer, answer
        return answer["result"]

    def _until(self, is_awaited):
        while True:
            while b"\0" not in self._unread:
                assert select.select([self._process.stdout], [], [], _PATIENCE)[0], "Chromium does not answer"
                chunk = self._process.stdout.read(1 << 20)
                assert chunk, "Chromium has stopped"
                self._unread += chunk
            text, _, self._unread = self._unread.partition(b"\0")
            message = json.loads(text)
            if "method" in message:
                self.events.append(message)
            if is_awaited(message):
                return message

    def seen(self, *methods):
        return [event["params"] for event in self.events if event["method"] in methods]

    @contextmanager
    def loading(self):
        """Waits for the page that the block leads to."""
        loaded = len(self.seen("Page.loadEventFired"))
        yield
        if len(self.seen("Page.loadEventFired")) == loaded:
            self._until(lambda own: own.get("method") == "Page.loadEventFired")

    def open(self, path, scripts=True):
        self.events.clear()
        self.send("Emulation.setScriptExecutionDisabled", value=not scripts)
        with self.loading():
            self.send("Page.navigate", url=path.resolve().as_uri())

    def value(self, expression):
        answer = self.send("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def each(self, selector, part="innerText"):
        return self.value(f"[...document.querySelectorAll({json.dumps(selector)})].map(e => e.{part})")

    def click(self, selector):
        x, y = self.value(
            f"{{ const e = document.querySelector({json.dumps(selector)});"
            "e.scrollIntoView({block: 'center'}); const box = e.getClientRects()[0];"
            "[box.x + Math.min(box.width / 2, 30), box.y + box.height / 2] }"
        )
        for kind in ("mousePressed", "mouseReleased"):
            self.send("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def press(self, *keys):
        for key in keys:
            text = {"Enter": "\r"}.get(key, "" if key in _KEYS else key)
            about = {"key": key, "windowsVirtualKeyCode": _KEYS.get(key, 0)}
            self.send("Input.dispatchKeyEvent", type="keyDown", text=text, **about)
            self.send("Input.dispatchKeyEvent", type="keyUp", **about)

    @property
    def complaints(self):
        """All that reached the console, which includes what the security policy blocked."""
        kinds = ("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled")
        return self.seen(*kinds, "Page.javascriptDialogOpening", "Network.loadingFailed")

    @property
    def requests(self):
        urls = (own["request"]["url"] for own in self.seen("Network.requestWillBeSent"))
        return [url for url in urls if not url.startswith("data:")]
