// Talks to the Python session. One request is under way at a time, and each answer holds only
// what is new. A paused page sends nothing.

const RETRY_AFTER_MS = 3000;

class Connection {
  constructor(model, onAnswer) {
    this.model = model;
    this.onAnswer = onAnswer;
    this.view = Math.random().toString(36).slice(2);
    this.state = { run: null, frame: null, network: null, samples: [], chartKey: null };
    this.commands = [];
    this.waiting = false;
    this.listener = (answer, buffers) => answer.view === this.view && this.receive(answer, buffers);
    model.on("msg:custom", this.listener);
  }

  send(command, value = null, buffers = []) {
    // Of several moves of a slider, only the last matters.
    if (command === "seek" || command === "speed") {
      this.commands = this.commands.filter((queued) => queued.command !== command);
    }
    this.commands.push({ command, value, buffers });
    if (!this.waiting) this.ask();
  }

  ask() {
    const { run, network, samples, chartKey } = this.state;
    const have = { run: run?.key, network: network?.key, chart: chartKey, samples: samples.length };
    this.waiting = true;
    this.askedAt = performance.now();
    this.after(RETRY_AFTER_MS);
    const { buffers, ...command } = this.commands.shift() ?? {};
    this.model.send({ view: this.view, have, ...command }, undefined, buffers);
  }

  after(milliseconds) {
    clearTimeout(this.timer);
    if (milliseconds !== null) this.timer = setTimeout(() => this.ask(), milliseconds);
  }

  receive(answer, buffers) {
    const state = this.state;
    for (const part of ["run", "network", "frame"]) state[part] = answer[part] ?? state[part];
    if (answer.network) state.run.labels = answer.network.labels; // firms may enter and leave
    if (answer.frame) {
      const { key, from, samples } = answer.frame.chart;
      state.samples.length = from;
      state.samples.push(...samples);
      state.chartKey = key;
    }
    Object.assign(state, { building: answer.building, message: answer.message || "" });
    this.waiting = false;
    const interval = answer.building || document.hidden ? 200 : 12;
    const wait = Math.max(0, interval - (performance.now() - this.askedAt));
    if (this.commands.length) this.ask();
    else this.after(answer.busy ? wait : null);
    this.onAnswer(state, answer, buffers);
  }

  close() {
    this.after(null);
    this.model.off("msg:custom", this.listener);
  }
}
