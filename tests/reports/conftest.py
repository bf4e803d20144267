import csv
import html
import json
import os
import re
import shutil
import subprocess

import pytest
from click.testing import CliRunner

from ccflspice.cli import main

# Loads the page in a frame, and writes what the browser makes of it at each width. With two frames
# Chromium shares their images, and may call the second loaded before it has them.
FRAMES = """<pre id="seen"></pre><iframe height="800" src=PAGE></iframe><script>
window.onload = () => {
  const frame = document.querySelector("iframe"), page = frame.contentDocument;
  const all = query => [...page.querySelectorAll(query)];
  document.getElementById("seen").textContent = JSON.stringify([360, 1280].map(width => {
    frame.width = width;
    return {
      width: page.documentElement.clientWidth,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      images: all("img").map(image => image.naturalWidth),
      addresses: all("[src], [href]").map(e => e.getAttribute("src") ?? e.getAttribute("href")),
      ids: all("[id]").map(element => element.id),
      scripts: all("script, iframe, object").length,
      text: page.body.innerText,
    };
  }));
};
</script>"""
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"""


@pytest.fixture(scope="session")
def report():
    """Runs `ccflspice report`, and insists on its exit status."""

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, ["report", *map(str, arguments)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture(scope="session")
def table():
    def read(path):
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture
def browse(tmp_path):
    """Opens a report in Chromium as a phone and a laptop would; gives the text that it shows."""
    names = ("chromium", "chromium-browser", "google-chrome")
    browser = next(filter(None, map(shutil.which, names)), None)
    assert browser, "These tests need Chromium on PATH."
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []

    def text_of(folder):
        frames = tmp_path / "frames.html"
        frames.write_text(FRAMES.replace("PAGE", json.dumps((folder / "index.html").as_uri())))
        profile = f"--user-data-dir={tmp_path / 'profile'}"
        command = [browser, *FLAGS.split(), *as_root, profile, frames.as_uri()]
        dom = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()
        phone, laptop = json.loads(html.unescape(re.search('"seen">(.*?)</pre>', dom)[1]))
        assert phone["width"] <= 360 < 1200 < laptop["width"]
        for seen in (phone, laptop):
            assert seen["overflow"] <= 0
            assert seen["images"]
            assert all(seen["images"])
            assert not seen["scripts"]
            assert len(set(seen["ids"])) == len(seen["ids"])
            for address in set(seen["addresses"]) - {"data:,"}:
                inside = address.startswith("#") and address[1:] in seen["ids"]
                assert inside or (folder / address).is_file(), address
        return laptop["text"]

    return text_of
