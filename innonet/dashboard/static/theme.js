// Light or dark, as the notebook or else the system is. INK has the colours of the canvases.

const LIGHT = {
  paper: "#ffffff",
  text: "#111111",
  quiet: "#59636e",
  grid: "#e6e9ec",
  axis: "#9aa3ac",
  outline: "#1c2733",
  mutual: "#0B4F7C",
  oneWay: "#5a6470",
  stale: "#d3d6da",
  aside: "#aab6c2",
  change: "#D55E00",
  shock: "#8a6d3b",
  faded: null, // as the model gives it
  fadedOutline: "#c4c8cc",
  fadedText: "#737a82",
  dense: 0x7c5f46, // blue, green, red
  runs: ["#0B4F7C", "#009E73", "#B0478A", "#B88400", "#3D9BD6", "#6B4FBB", "#5C5C5C", "#8C3B2E"],
};
const DARK = {
  paper: "#161b22",
  text: "#e6edf3",
  quiet: "#9aa7b4",
  grid: "#262e38",
  axis: "#5b6672",
  outline: "#0b0e12",
  mutual: "#7cc0f0",
  oneWay: "#939eab",
  stale: "#363e48",
  aside: "#4b5866",
  change: "#ff8a3d",
  shock: "#d2b073",
  faded: "#2b333d",
  fadedOutline: "#49535f",
  fadedText: "#9aa7b4",
  dense: 0xe0bf9a,
  runs: ["#7cc0f0", "#4fd1a5", "#e58fc4", "#e6c04d", "#4d8fe6", "#b39dff", "#c4c4c4", "#d98c7a"],
};
const INK = { ...LIGHT };

class Theme {
  constructor(app, redraw) {
    this.system = matchMedia("(prefers-color-scheme: dark)");
    this.system.onchange = () => this.apply(app) && redraw();
    this.observer = new MutationObserver(this.system.onchange);
    const attributeFilter = ["class", "theme", "data-jp-theme-light"];
    for (const part of [document.documentElement, document.body])
      this.observer.observe(part, { attributeFilter });
    this.apply(app);
  }

  get isDark() {
    const jupyter = document.body.dataset.jpThemeLight;
    const code = document.body.className.match(/vscode-(light|dark)/)?.[1];
    const named = code ?? document.documentElement.getAttribute("theme"); // the second is Colab's
    if (jupyter) return jupyter === "false";
    return ["light", "dark"].includes(named) ? named === "dark" : this.system.matches;
  }

  // Says whether anything has changed.
  apply(app) {
    const wasDark = app.classList.contains("in-dark");
    Object.assign(INK, this.isDark ? DARK : LIGHT);
    return app.classList.toggle("in-dark", this.isDark) !== wasDark;
  }

  close() {
    this.system.onchange = null;
    this.observer.disconnect();
  }
}

// The pale colour of faded firms would be the brightest thing on a dark page.
function fillColour(colour, run) {
  return (colour === run.fadedColour && INK.faded) || colour;
}

// A run has one colour, whether it is on show or not.
function colourOfRun({ colour = 0 }) {
  return INK.runs[colour % INK.runs.length];
}
