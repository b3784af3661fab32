// The toolbar, the status line and the time slider.

const SPEEDS = [1, 3, 10, 30, 100, 300, 1000, null]; // steps a second; null is as fast as possible

class Controls {
  // `typedSettings` returns the form's values.
  constructor(send, typedSettings) {
    this.typed = { settings: false, slider: false };
    const play = (until) =>
      this.typed.settings ? send("rerun", [typedSettings(), until]) : send("play", until);
    const toggle = () => (this.running ? send("pause") : play(null));
    this.play = button("Play", KEYS_HELP.play, toggle, ".primary");
    this.step = button("Step", KEYS_HELP.step, () => send("step"));
    this.next = button("Next change", "Skip the refused trials", () => send("play", "change"));
    this.finish = button("Run to stability", "", () => play("stable"));
    this.reset = button("Reset", "Start again with the settings", () =>
      send("reset", typedSettings()),
    );
    this.model = h("select", {
      "aria-label": "Model",
      onchange: () => send("model", this.model.value),
    });
    this.preset = h("select", {
      "aria-label": "Experiment",
      onchange: () => send("preset", this.preset.value),
    });

    this.pace = h("span.pace", {}, "30 steps/s");
    this.speed = h("input", { type: "range", min: 0, max: SPEEDS.length - 1, value: 3 });
    this.speed.setAttribute("aria-label", "Speed");
    this.speed.oninput = () => send("speed", this.showSpeed(SPEEDS[this.speed.value]));
    const buttons = [this.play, this.step, this.next, this.finish, this.reset];
    this.toolbar = h(
      "div.toolbar",
      {},
      h("h1", {}, "innonet"),
      this.model,
      this.preset,
      buttons,
      h("label.speed", {}, this.speed, this.pace),
    );

    this.status = h("div.status", { role: "status", "aria-live": "off" }, "Connecting…");
    this.time = h("input", {
      type: "range",
      min: 0,
      max: 0,
      value: 0,
      "aria-label": "Step on show",
    });
    this.time.oninput = () => send("seek", Number(this.time.value));
    this.time.onpointerdown = () => (this.sliding = true);
    this.time.onpointerup = this.time.onpointercancel = () => (this.sliding = false);
    this.undo = button("Undo", "Go back to before the last change by hand", () => send("undo"));
    this.colour = h("select", {
      "aria-label": "Colour by",
      onchange: () => send("colour", this.colour.value),
    });
    const slider = h("div.row", {}, h("span.help", {}, "Go back"), this.time, this.undo);
    this.timeline = h("div.timeline", {}, this.status, slider);
  }

  showSpeed(speed) {
    setText(this.pace, speed === null ? "full speed" : `${whole(speed)} steps/s`);
    this.speed.value = SPEEDS.indexOf(speed);
    return speed;
  }

  // A value that is typed but not yet used may let a finished run go on.
  showTyped(typed) {
    Object.assign(this.typed, typed);
    this.reset.classList.toggle("in-edited", this.typed.settings);
    if (this.state) this.enableButtons();
  }

  enableButtons() {
    const { run, frame, building, busy } = this.state;
    const ready = frame && !building;
    const ended = ready && (frame.status === "stable" ? !frame.whyEndless : Boolean(frame.whyOver));
    const mayChange = busy || this.typed.slider;
    const goesOn = ready && (mayChange || !ended || frame.step < frame.lastStep);
    for (const control of [this.step, this.time]) setEnabled(control, ready);
    setEnabled(this.play, goesOn || this.typed.settings);
    setEnabled(this.next, goesOn && run.tour?.hasChoices !== false);
    setEnabled(this.finish, (goesOn && !frame.whyEndless) || this.typed.settings);
    setEnabled(this.undo, ready && frame.canUndo);
  }

  update(state, answer) {
    const { run, frame, building, message } = (this.state = state);
    if (answer.run) this.offer(run);
    if (answer.run && document.activeElement !== this.speed) this.showSpeed(answer.speed);
    if (message && !building) this.model.value = run.model; // the chosen one did not start
    const status = building ? "starting" : (frame?.status ?? "failed");
    this.running = status === "running";
    this.status.dataset.status = status;
    setText(this.status, this.inWords(status, frame));
    setText(this.play, this.running ? "Pause" : "Play");
    this.enableButtons();
    this.undo.hidden = !frame?.canUndo && document.activeElement !== this.undo;
    if (frame && (answer.run || answer.network)) this.colour.value = frame.colourBy;
    this.finish.title = frame?.whyEndless ?? "Run at full speed until no move pays";
    if (frame && !building && !this.sliding && status !== "replaying") {
      Object.assign(this.time, { min: frame.firstStep, max: frame.lastStep, value: frame.step });
    }
  }

  offer({ models, model, presets, preset, traits = [] }) {
    this.model.replaceChildren(...menuOptions(Object.entries(models)));
    this.model.value = model;
    const choices = menuOptions(Object.entries(presets).map(([name, [title]]) => [name, title]));
    const own = h("option", { value: "", disabled: true }, "Your own settings");
    this.preset.replaceChildren(...choices, own);
    Object.assign(this.preset, { value: preset, hidden: !choices.length });
    const colours = ["", ...traits].map((trait) => [trait, `Colour by ${trait || "role"}`]);
    this.colour.replaceChildren(...menuOptions(colours));
    this.colour.hidden = !traits.length;
  }

  inWords(status, frame) {
    if (status === "starting")
      return "Starting… (the very first time, compiling can take half a minute)";
    if (status === "failed") return "No run. Correct the settings, and press Reset.";
    if (status === "pausing") return "Pausing after this step…";
    if (status === "replaying") return "Replaying…";
    if (frame.task) return frame.task;
    if (frame.isFollowing) return `Repeating the run: ${whole(frame.step)} steps so far…`;
    const step =
      whole(frame.step) + (frame.step < frame.lastStep ? ` of ${whole(frame.lastStep)}` : "");
    const note = frame.note && `. ${frame.note}`;
    if (status === "stable") return `Stable at step ${step}: no move pays any firm${note}`;
    if (frame.whyOver) return `Over at step ${step}: ${frame.whyOver}`;
    if (status !== "running") return `Paused at step ${step}`;
    return `Running, step ${step}${frame.isHurrying ? " (passing quiet steps)" : ""}`;
  }
}
