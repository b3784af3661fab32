// The chosen firm's size over the run, and the lines of the log that name it.

class FirmHistory {
  constructor(seek) {
    this.canvas = h("canvas.canvas", { role: "img", "aria-label": "The firm's history" });
    this.about = h("div.help");
    this.lines = new LogLines(seek, "None so far.");
    const changes = h("details", {}, h("summary.help", {}, "Its changes"), this.lines.element);
    const chart = h("div.stage.spark", {}, this.canvas);
    this.element = h("div.history", { hidden: true }, this.about, chart, changes);
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  show(run, frame) {
    [this.run, this.frame, this.element.hidden] = [run, frame, !frame?.firm];
    if (frame?.firm) this.timer ??= setTimeout(() => this.draw(), 120);
  }

  draw() {
    this.timer = null;
    const { run, frame } = this;
    if (!frame?.firm) return;
    const now = [frame.step, frame.utilities[frame.firm.number]];
    const end = Math.max(frame.step, frame.firstStep + 10);
    const plot = new Plot(this.canvas, [[now], frame.firm.sizes], frame.firstStep, end);
    // Dots, since nothing is known of the steps between them.
    for (const point of frame.firm.sizes) plot.drawDot(point, INK.mutual, 1.5);
    plot.drawDot(now, INK.change);
    setText(this.about, `Its ${run.words.size} so far`);
    this.lines.show(frame.firm.log, frame.step);
  }
}
