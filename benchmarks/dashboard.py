"""Frames drawn a second, and the delay from a sample to the page: python benchmarks/dashboard.py

Sixteen simulated channels at 2 kHz go through a model into headless Chromium. The delay runs from when the source
handed over a frame's newest sample to when the page had drawn that frame.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from speed import session

import emgml

SECONDS = 20
QUIET_CHROMIUM = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# The page answers "drawn" after drawing, so that is where the clock stops.
PROBE = """
const Plain = WebSocket;
window.delays = [];
window.WebSocket = class extends Plain {
  constructor(address) {
    super(address);
    this.addEventListener("message", ({ data }) => (this.arrived = JSON.parse(data).arrived ?? this.arrived));
  }
  send(text) {
    if (text === "drawn" && this.arrived) delays.push(Date.now() - 1000 * this.arrived);
    this.arrived = null;
    super.send(text);
  }
};
"""


def main() -> None:
    recording = session(60, 16, 2000)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        emgml.train(recording).save(Path(folder, "model.emgml"))
        np.save(Path(folder, "signal.npy"), recording.samples)
        command = ["dashboard", "model.emgml", "--source", "signal.npy", "--port", "0", "--no-browser"]
        with subprocess.Popen([sys.executable, "-m", "emgml", *command], cwd=folder, stdout=subprocess.PIPE) as server:
            try:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET_CHROMIUM)
                page = browser.new_page(viewport={"width": 1280, "height": 1000})
                page.add_init_script(PROBE)
                page.goto(server.stdout.readline().split()[-1].decode() + "#watch")
                page.wait_for_timeout(9000)  # until the plot is full
                page.evaluate("delays.length = 0")
                page.wait_for_timeout(1000 * SECONDS)
                delays = page.evaluate("delays")
            finally:
                server.terminate()
    median, late = np.percentile(delays, [50, 99])
    print(f"{len(delays) / SECONDS:.0f} frames a second")
    print(f"Delay: median {median:.0f} ms, 99th percentile {late:.0f} ms")


if __name__ == "__main__":
    main()
