// Talks to the Python session. One request is under way at a time, and each answer holds only
// what is new. A paused page sends nothing. A request without an answer is sent again, and the
// session knows it by its order.

const RETRY_AFTER_MS = 1500;

class Connection {
  // `page` says which session is this tab's. A notebook has none.
  constructor(model, page, onAnswer, onFile) {
    Object.assign(this, { model, page, onAnswer, onFile, order: 0, commands: [], keys: {} });
    this.view = Math.random().toString(36).slice(2);
    this.state = { samples: [], shocks: [], others: [] };
    this.request = null;
    this.listener = (answer, buffers) => {
      if (answer.wake) this.wake();
      if (answer.view === this.view) this.receive(answer, buffers);
    };
    model.on("msg:custom", this.listener);
    // The user may be back from editing a rule.
    this.wake = () => this.request || this.ask();
    addEventListener("focus", this.wake);
  }

  send(command, value = null, buffers = []) {
    // Of several moves of a slider, only the last matters. A held key waits for its last step.
    const last = this.commands.at(-1);
    if (last?.command === command && value === "held") return;
    if (last?.command === command && ["seek", "speed"].includes(command)) this.commands.pop();
    this.state.busy = true;
    this.commands.push({ command, value, buffers });
    if (!this.request) this.ask();
  }

  ask() {
    const { view, keys, state } = this;
    const have = { ...keys, samples: state.samples.length };
    const { buffers, ...command } = this.commands.shift() ?? {};
    const page = state.run ? null : this.page?.(); // only until the session has answered
    const content = { view, order: ++this.order, page, have, ...command };
    this.request = { content, buffers };
    this.askedAt = performance.now();
    this.transmit();
  }

  transmit() {
    this.after(RETRY_AFTER_MS, () => this.transmit());
    if (!isHungUp()) this.model.send(this.request.content, undefined, this.request.buffers);
  }

  after(milliseconds, act) {
    clearTimeout(this.timer);
    if (milliseconds !== null) this.timer = setTimeout(act, milliseconds);
  }

  receive(answer, buffers) {
    if (answer.file) this.onFile(answer.file, buffers);
    if (!this.request || answer.order !== this.order) return;
    const { state, keys } = this;
    for (const part of ["run", "network", "frame", "log"])
      state[part] = answer[part] ?? state[part];
    for (const part of ["shocks", "others"]) state[part] = answer[part]?.list ?? state[part];
    for (const part of ["run", "network", "log", "shocks", "others", "kept", "keptFiles"])
      keys[part] = answer[part]?.key ?? keys[part];
    if (state.network) state.run.labels = state.network.labels; // firms may enter and leave
    if (answer.frame) {
      const { key, from, samples } = answer.frame.chart;
      state.samples.length = from;
      state.samples.push(...samples);
      keys.chart = key;
    }
    Object.assign(state, { building: answer.building, message: answer.message });
    state.busy = answer.busy || this.commands.length > 0;
    this.request = null;
    const interval = answer.building || document.hidden ? 200 : 12;
    const wait = Math.max(0, interval - (performance.now() - this.askedAt));
    if (this.commands.length) this.ask();
    else this.after(answer.busy ? wait : null, () => this.ask());
    this.onAnswer(state, answer);
  }

  close() {
    this.after(null);
    removeEventListener("focus", this.wake);
    this.model.off("msg:custom", this.listener);
  }
}
