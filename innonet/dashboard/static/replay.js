// Plays a recorded run in a file of its own, without Python.

const LONGEST_SCENE_MS = 1000;

class Replay {
  constructor({ run, frames, samples, shocks, seconds }) {
    const span = { firstStep: frames[0].step, lastStep: frames.at(-1).step };
    let network = null; // a frame has none if it is that of the frame before
    this.frames = frames.map((frame) => {
      network = frame.network ?? network;
      return { ...frame, ...span, network };
    });
    this.state = { run, samples, shocks, others: [] };
    this.sceneMs = Math.min(LONGEST_SCENE_MS, (1000 * seconds) / frames.length);
    this.network = new NetworkView({ onSelect: () => {}, onLink: () => {} });
    this.charts = new Charts((step) =>
      this.pauseAt(this.frames.findLastIndex((frame) => frame.step <= step)),
    );
    this.play = button("Play", KEYS_HELP.play, () => this.toggle(), ".primary");
    this.time = h("input", { type: "range", min: 0, max: frames.length - 1, "aria-label": "Scene" });
    this.time.oninput = () => this.pauseAt(Number(this.time.value));
    [this.status, this.change] = [h("div.status", { role: "status" }), h("div.change")];

    const slider = h("div.row", {}, this.play, this.time);
    const timeline = h("div.timeline", {}, this.status, this.change, slider);
    const centre = h("div.centre", {}, this.network.element, timeline);
    const title = h("div.toolbar", {}, h("h1", {}, "innonet"), `${run.title}, seed ${run.seed}`);
    const body = h("div.body", {}, centre, this.charts.element);
    const app = h("div.app.window.replay", {}, title, body);
    document.body.append(app);
    new Theme(app, () => {
      this.network.redraw();
      this.charts.draw();
    });
    listenToKeys(document, {
      play: () => this.toggle(),
      step: () => this.pauseAt(this.scene + 1),
      back: () => this.pauseAt(this.scene - 1),
    });
    this.show(0);
  }

  show(scene) {
    const { state, frames } = this;
    this.time.value = this.scene = Math.max(0, Math.min(frames.length - 1, scene));
    const frame = frames[this.scene];
    const news = { run: !state.frame, network: frame.network !== state.network };
    Object.assign(state, { frame, network: frame.network });
    state.run.labels = frame.network.labels;
    for (const part of [this.network, this.charts]) part.update(state, news);
    setText(this.status, `Step ${whole(frame.step)} of ${whole(frame.lastStep)}`);
    const [last] = frame.network.log;
    setText(this.change, last ? `Step ${whole(last[0])}: ${last[1]}` : "Nothing has changed yet.");
  }

  pauseAt(scene) {
    cancelAnimationFrame(this.request);
    this.request = null;
    setText(this.play, "Play");
    this.show(scene);
  }

  toggle() {
    if (this.request) return this.pauseAt(this.scene);
    const last = this.frames.length - 1;
    const [first, start] = [this.scene < last ? this.scene : 0, performance.now()];
    const advance = () => {
      const scene = first + Math.floor((performance.now() - start) / this.sceneMs);
      if (scene >= last) return this.pauseAt(last);
      if (scene !== this.scene) this.show(scene);
      this.request = requestAnimationFrame(advance);
    };
    setText(this.play, "Pause");
    advance();
  }
}

new Replay(JSON.parse(document.getElementById("run").textContent));
