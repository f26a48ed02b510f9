"""The time of a report from the command, and the frames of a large network's page.

Run it as ``python -m benchmarks.study``. The reports need ``COVPATH_DATA``, and the page chromium.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import covpath
import numpy as np

from . import browser, cases

REPORTS = {
    "bfi": ["--missing", "pairwise"],
    "senate109": [],
    "stock_logret": [],
    "myoblasts": [],
}
# Presses a key in each of 90 frames, and gives the times between them.
FRAMES = """async (keys) => {
  const stage = document.querySelector(".stage"), times = [];
  for (let k = 0; k <= 90; k++) {
    stage.dispatchEvent(new KeyboardEvent("keydown", { key: keys[k % keys.length] }));
    await new Promise(requestAnimationFrame);
    times.push(performance.now());
  }
  return times.slice(1).map((time, k) => time - times[k]);
}"""


def reports(data: Path, folder: Path) -> None:
    print("| Report | Seconds | Page, MB |\n|---|---|---|")
    for name, flags in REPORTS.items():
        page, start = folder / f"{name}.html", time.perf_counter()
        command = [sys.executable, "-m", "covpath", data / f"{name}.csv.gz", "--report", page]
        subprocess.run([*command, *flags], check=True, capture_output=True)
        print(f"| {name} | {time.perf_counter() - start:.1f} | {page.stat().st_size / 1e6:.1f} |")


def large_network() -> covpath.Solution:
    """10,000 variables in overlapping clusters, with about 100,000 edges."""
    rng = np.random.default_rng(1)
    factors = rng.normal(size=(200, 100))
    own, other = np.arange(10_000) // 100, rng.integers(100, size=10_000)
    data = factors[:, own] + 0.8 * factors[:, other] + 1.4 * rng.normal(size=(200, 10_000))
    return covpath.select_size(data, 100_000).solution


def frames(folder: Path) -> None:
    network, file = large_network(), folder / "large.html"
    network.to_html(file)
    print(f"\n10,000 nodes and {network.n_edges:,} edges, without a graphics card:\n")
    print("| Action | Median frame, ms | 95% of frames, ms | All edges, s |\n|---|---|---|---|")
    with browser.launched() as chromium:
        page = chromium.new_page(viewport=browser.VIEWPORT)
        page.goto(file.as_uri())
        page.wait_for_selector(".stage[aria-busy=false]")
        for action, keys in {"Pan": ["ArrowLeft", "ArrowRight"], "Zoom": [*"++++----"]}.items():
            median, most = np.quantile(page.evaluate(FRAMES, keys), [0.5, 0.95])
            start = time.perf_counter()
            page.wait_for_selector(".stage[aria-busy=false]")
            print(f"| {action} | {median:.0f} | {most:.0f} | {time.perf_counter() - start:.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if data := cases.data_folder():
            reports(data, Path(scratch))
        frames(Path(scratch))
