// The toolbar, the status line and the time slider.

const SPEEDS = [1, 3, 10, 30, 100, 300, 1000, null]; // steps a second; null is as fast as possible

class Controls {
  constructor(send, onReset) {
    const button = (text, title, onclick) => h("button", { title, onclick }, text);
    this.play = button("Play", "Play or pause", () => send(this.running ? "pause" : "play"));
    this.play.classList.add("in-primary");
    this.step = button("Step", "Take one step", () => send("step"));
    this.next = button("Next change", "Skip the refused trials", () => send("play", "change"));
    this.finish = button("Run to stability", "", () => send("play", "stable"));
    this.reset = button("Reset", "Start again with the settings", onReset);
    this.model = h("select", {
      "aria-label": "Model",
      onchange: () => send("model", this.model.value),
    });
    this.preset = h("select", {
      "aria-label": "Experiment",
      onchange: () => send("preset", this.preset.value),
    });

    const pace = h("span.pace", {}, "30 steps/s");
    const speed = h("input", {
      type: "range",
      min: 0,
      max: SPEEDS.length - 1,
      value: 3,
      "aria-label": "Speed",
    });
    speed.oninput = () => {
      const chosen = SPEEDS[speed.value];
      setText(pace, chosen === null ? "full speed" : `${whole(chosen)} steps/s`);
      send("speed", chosen);
    };
    const buttons = [this.play, this.step, this.next, this.finish, this.reset];
    this.toolbar = h(
      "div.toolbar",
      {},
      h("h1", {}, "innonet"),
      this.model,
      this.preset,
      buttons,
      h("label.speed", {}, speed, pace),
    );

    this.watchFor = h("div.watch");
    this.alert = h("div.alert", {
      role: "alert",
      hidden: true,
      title: "Click to close",
      onclick: () => send("dismiss"),
    });
    this.needsReset = h(
      "div.notice",
      { hidden: true },
      "The settings have changed. Press Reset to start a run with them.",
    );
    this.notices = h("div.notices", {}, this.alert, this.needsReset);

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
    this.timeline = h(
      "div.timeline",
      {},
      this.status,
      h("label.row", {}, h("span.help", {}, "Go back"), this.time),
    );
  }

  showEdited(edited) {
    this.needsReset.hidden = !edited;
    this.reset.classList.toggle("in-edited", edited);
  }

  update({ run, frame, building, message }, answer) {
    if (answer.run) {
      this.model.replaceChildren(
        ...Object.entries(run.models).map(([value, title]) => h("option", { value }, title)),
      );
      this.model.value = run.model;
      const presets = Object.entries(run.presets).map(([value, [title]]) =>
        h("option", { value }, title),
      );
      this.preset.replaceChildren(
        ...presets,
        h("option", { value: "", disabled: true }, "Your own settings"),
      );
      this.preset.value = run.preset;
      this.preset.hidden = !presets.length;
      const text = run.presets[run.preset]?.[1];
      this.watchFor.replaceChildren(
        ...(text
          ? [h("b", {}, "Watch for: "), text]
          : [presets.length ? "Your own settings. The menu above has the ready-made experiments." : ""]),
      );
    }
    if (message && !building) this.model.value = run.model; // the chosen one did not start
    this.alert.hidden = !message;
    setText(this.alert, message);
    const status = building ? "starting" : (frame?.status ?? "failed");
    this.running = status === "running";
    this.status.dataset.status = status;
    setText(this.status, this.inWords(status, frame));
    setText(this.play, this.running ? "Pause" : "Play");

    const ready = frame && !building;
    const ended = ready && (status === "stable" ? !frame.whyEndless : Boolean(frame.whyOver));
    const finished = ended && frame.step === frame.lastStep;
    this.step.disabled = this.time.disabled = !ready;
    this.play.disabled = this.next.disabled = !ready || finished;
    this.finish.disabled = !ready || finished || Boolean(frame.whyEndless);
    this.finish.title = frame?.whyEndless ?? "Run at full speed until no move pays";
    if (ready && !this.sliding && status !== "replaying") {
      Object.assign(this.time, { min: frame.firstStep, max: frame.lastStep, value: frame.step });
    }
  }

  inWords(status, frame) {
    if (status === "starting")
      return "Starting… (the very first time, compiling takes about 15 seconds)";
    if (status === "failed") return "No run. Mend the settings, and press Reset.";
    if (status === "pausing") return "Pausing after this step…";
    if (status === "replaying") return "Replaying…";
    const step =
      whole(frame.step) + (frame.step < frame.lastStep ? ` of ${whole(frame.lastStep)}` : "");
    const note = frame.note && `. ${frame.note}`;
    if (status === "stable") return `Stable at step ${step}: no move pays any firm${note}`;
    if (frame.whyOver) return `Over at step ${step}: ${frame.whyOver}`;
    return status === "running" ? `Running, step ${step}` : `Paused at step ${step}`;
  }
}
