"""Frames a second, and the wait for Pause, in headless Chromium. Run as a module from the root."""

import statistics
import tempfile
from pathlib import Path
from typing import Any

from tests.dashboard.browser import CHROMIUM, Tab, chromium, server

ROOT = Path(__file__).parent.parent
ROUNDS, SOAK_SECONDS = 7, 60
CASES: list[dict[str, Any]] = [
    {"rule": "unilateral", "n": 30, "p": 0.1},
    {"rule": "extremal", "n": 30, "p": 0.1},
    {"rule": "unilateral", "n": 200, "p": 0.015},
    {"rule": "extremal", "n": 200, "p": 0.015},
    {"rule": "unilateral", "n": 200, "p": 0.1},
]

# A frame counts only if it shows a step that the frame before it did not.
PLAY_AND_PAUSE = """async (milliseconds) => {
  const status = document.querySelector(".in-status");
  const button = document.querySelector(".in-primary");
  const frame = () => new Promise(requestAnimationFrame);
  const running = () => status.dataset.status === "running";
  button.click();
  while (!running()) await frame();
  let [frames, last] = [0, status.textContent];
  const start = performance.now();
  while (running() && performance.now() - start < milliseconds) {
    await frame();
    frames += status.textContent !== last;
    last = status.textContent;
  }
  const pressed = performance.now();
  const rate = (1000 * frames) / (pressed - start);
  if (!running()) return [rate, null];
  button.click();
  while (!["paused", "stable"].includes(status.dataset.status)) await frame();
  return [rate, performance.now() - pressed];
}"""
SCREEN_RATE = """async () => {
  const start = await new Promise(requestAnimationFrame);
  for (let i = 0; i < 59; i++) await new Promise(requestAnimationFrame);
  return 60000 / ((await new Promise(requestAnimationFrame)) - start);
}"""


def measure(tab: Any) -> None:
    screen = tab.page.evaluate(SCREEN_RATE)
    print(
        f"At full speed, {ROUNDS} seeds of one second each. The screen has {screen:.0f} frames/s."
    )
    for case in CASES:
        rounds = []
        for seed in range(ROUNDS):
            tab.apply(seed=seed, **case)
            tab.open("Log")
            rounds.append(tab.page.evaluate(PLAY_AND_PAUSE, 1000))
        rate = statistics.median(rate for rate, _ in rounds)
        line = f"  {case}: {rate:.0f} frames/s ({rate / screen:.2f} of the screen's)"
        if waits := [wait for _, wait in rounds if wait]:  # a run that is stable has no Pause
            line += f", Pause in {statistics.median(waits):.0f} ms, at worst {max(waits):.0f} ms"
        print(line)


def soak(tab: Any) -> None:
    tab.apply(seed=0, **CASES[1])
    rate, wait = tab.page.evaluate(PLAY_AND_PAUSE, 1000 * SOAK_SECONDS)
    errors = len(tab.faults) + tab.alert.is_visible()
    print(
        f"{SOAK_SECONDS} s of the extremal rule: {tab.step:,} steps, {rate:.0f} frames/s, "
        f"Pause in {wait:.0f} ms, {errors} errors"
    )


def main() -> None:
    if CHROMIUM is None:
        raise SystemExit("This needs Chromium on the PATH, or its path in INNONET_CHROMIUM.")
    with (
        tempfile.TemporaryDirectory() as scratch,
        server("server.py", cwd=ROOT, log=Path(scratch) / "log") as url,
        chromium() as browser,
    ):
        tab = Tab(browser.new_context(viewport={"width": 1440, "height": 900}), url)
        tab.wait("at step 0")
        tab.field("Speed").fill("7")
        measure(tab)
        soak(tab)


if __name__ == "__main__":
    main()
