"""Opens pages in headless Chromium, and says what a reader would find wrong with their layout."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

LAPTOP, PHONE = 1280, 360

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars --dump-dom"
)

# Headless Chromium has no window as narrow as a phone, so each page stands in a frame.
_SCRIPT = """
function inspect(page, width) {
  const faults = [], texts = [];
  page.querySelectorAll("details").forEach(part => part.open = true);
  if (page.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
  const pictures = [...page.querySelectorAll("svg")].filter(svg => svg.checkVisibility());
  for (const picture of pictures) {
    const frame = picture.getBoundingClientRect();
    const labels = [...picture.querySelectorAll("text")].filter(text => text.textContent.trim());
    const boxes = labels.map(text => text.getBoundingClientRect());
    boxes.forEach((a, at) => {
      const name = labels[at].textContent;
      texts.push(name);
      if (a.left < frame.left - 0.5 || a.right > frame.right + 0.5 || a.top < frame.top - 0.5
          || a.bottom > frame.bottom + 0.5) faults.push(`cut off: ${name}`);
      boxes.slice(0, at).forEach((b, other) => {
        if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0.5
            && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 0.5)
          faults.push(`overlap: ${labels[other].textContent} and ${name}`);
      });
    });
  }
  const tags = [...new Set([...page.querySelectorAll("*")].map(element => element.localName))];
  return {faults, labels: texts, tags, text: page.body.innerText, pictures: pictures.length};
}
onload = () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    found[frame.name] = {};
    for (const width of WIDTHS) {
      frame.width = width;
      found[frame.name][width] = inspect(frame.contentDocument, width);
      found[frame.name][width].acted = (ACT)(frame.contentWindow, frame.name);
    }
  }
  document.documentElement.textContent = "FOUND" + JSON.stringify(found) + "FOUND";
};
"""


def open_pages(pages, folder, act="() => null"):
    """For each named page and each width: faults, labels, tags, text and the count of pictures.

    `act` is a JavaScript function of the page's window and name. Its result is under "acted".
    """
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs Chromium")
    frames = "".join(
        f'<iframe name="{name}" srcdoc="{html.escape(page)}"></iframe>'
        for name, page in pages.items()
    )
    script = _SCRIPT.replace("WIDTHS", str([LAPTOP, PHONE])).replace("ACT", act)
    path = folder / "frames.html"
    path.write_text(f'<meta charset="utf-8">{frames}<script>{script}</script>', encoding="utf-8")
    flags = _FLAGS.split()
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [chromium, *flags, f"--user-data-dir={folder / 'profile'}", path.as_uri()]
    dump = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True)
    found = json.loads(html.unescape(re.search("FOUND(.*)FOUND", dump.stdout, re.DOTALL)[1]))
    return {name: {int(at): seen for at, seen in own.items()} for name, own in found.items()}
