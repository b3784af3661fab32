// One small chart for each chosen measure. It gives values on hover, and a click goes to a step.

const FAINT_RUNS = 3; // the latest of the other runs get a thin line
const LEAST_SHARE = 4; // the run on show fills a quarter of a chart at least

function nearest(points, step) {
  const isCloser = (one, other) => Math.abs(one[0] - step) < Math.abs(other[0] - step);
  return points.reduce((best, point) => (isCloser(point, best) ? point : best), points[0]);
}

class Charts {
  constructor(seek) {
    this.seek = seek;
    this.charts = [];
    this.chosen = new Map(); // what the user has ticked or cleared, by model and measure
    [this.list, this.boxes] = [h("div.chartlist"), h("div.boxes")];
    const chooser = h("details.chooser", {}, h("summary", {}, "Choose charts"), this.boxes);
    this.element = h("div.charts", {}, this.list, chooser);
    this.observer = new ResizeObserver(() => this.draw());
    this.observer.observe(this.list);
  }

  update(state, answer) {
    this.state = state;
    if (answer.run) this.offer(state.run);
    this.timer ??= setTimeout(() => this.draw(), 120); // this leaves more time for the network
  }

  offer({ model, charts = [], furtherCharts = [] }) {
    const all = [...charts, ...furtherCharts];
    const isChosen = (chart) => this.chosen.get(`${model} ${chart[0]}`) ?? charts.includes(chart);
    const build = () => {
      this.charts = all.filter(isChosen).map((chart) => this.newChart(...chart));
      this.list.replaceChildren(...this.charts.map((chart) => chart.element));
    };
    const boxes = all.map((chart) => {
      const box = h("input", { type: "checkbox", checked: isChosen(chart) });
      box.setAttribute("aria-label", `Chart of ${chart[0]}`);
      box.onchange = () => {
        this.chosen.set(`${model} ${chart[0]}`, box.checked);
        build();
        this.draw();
      };
      return h("label.row", {}, box, chart[0].replaceAll("_", " "));
    });
    this.boxes.replaceChildren(...boxes);
    build();
  }

  newChart(measure, title, help, fixedTop) {
    const value = h("output", { "aria-label": title, "aria-live": "off" });
    const canvas = h("canvas.canvas", { role: "img", "aria-label": `${title} by step` });
    const tip = h("div.tip", { hidden: true });
    const heading = h("div.heading", {}, h("b", {}, title), value);
    const parts = [heading, h("div.help", {}, help ?? ""), h("div.stage", {}, canvas, tip)];
    const chart = { measure, fixedTop, value, canvas, tip, element: h("div.chart", {}, parts) };
    const point = (pointer) => {
      chart.pointer = pointer;
      if (this.state.frame) this.drawChart(chart, this.state.frame);
    };
    canvas.onpointermove = (event) => point(event.offsetX);
    canvas.onpointerleave = () => point(null);
    canvas.onclick = (event) => {
      point(event.offsetX);
      if (chart.pointed) this.seek(chart.pointed[0]);
    };
    return chart;
  }

  draw() {
    this.timer = null;
    const frame = this.state?.frame;
    if (!frame) return;
    for (const chart of this.charts) {
      setText(chart.value, short(frame.measures[chart.measure] ?? null));
      this.drawChart(chart, frame);
    }
  }

  drawChart(chart, frame) {
    const { samples, shocks, others } = this.state;
    const pick = ([step, { [chart.measure]: value }]) => [step, Number.isFinite(value) ? value : null];
    const [points, now] = [samples.map(pick), pick([frame.step, frame.measures])];
    if (frame.step === frame.lastStep) points.push(now);
    const latest = others.slice(-FAINT_RUNS).reverse();
    const faint = latest.map((run) => ({ ...run, points: run.samples.map(pick) }));
    const own = Math.max(frame.lastStep, frame.firstStep + 10);
    const widest = frame.firstStep + LEAST_SHARE * Math.max(frame.lastStep - frame.firstStep, 10);
    const end = Math.max(own, Math.min(faint[0]?.lastStep ?? 0, widest));
    for (const run of faint) {
      const inside = run.points.filter(([step]) => step >= frame.firstStep && step <= end);
      run.points = run.lastStep > end && inside.length ? [...inside, [end, inside.at(-1)[1]]] : inside;
      run.recorded = inside;
    }
    const lines = [[now], points, ...faint.map((run) => run.points)];
    const plot = new Plot(chart.canvas, lines, frame.firstStep, end, chart.fixedTop);
    plot.markShocks(shocks.map(([step]) => step));
    for (const run of faint) plot.drawLine(run.points, colourOfRun(run), true);
    plot.drawLine(points, colourOfRun(frame));
    if (frame.step < frame.lastStep) plot.drawRule(frame.step, INK.change);
    plot.drawDot(now, INK.change);
    chart.tip.hidden = (chart.pointer ?? null) === null;
    if (!chart.tip.hidden) this.showValues(chart, plot, [now, ...points], faint);
  }

  // Only recorded steps are named, so that each value belongs to its step.
  showValues(chart, plot, points, faint) {
    const step = plot.stepAt(chart.pointer);
    const isNear = (point) => point && Math.abs(plot.x(point[0]) - chart.pointer) <= 4;
    const inWords = ([at, value]) => `step ${whole(at)}: ${short(value, 4)}`;
    chart.pointed = nearest(points, step);
    plot.drawDot(chart.pointed, INK.text);
    const lines = [inWords(chart.pointed)];
    const shock = nearest(this.state.shocks, step);
    if (isNear(shock)) lines.push(`step ${whole(shock[0])}: ${shock[1]}`);
    for (const run of faint) {
      const point = nearest(run.recorded, step);
      if (point) lines.push(`run ${run.number}, ${inWords(point)}`);
    }
    setText(chart.tip, lines.join("\n"));
    chart.tip.classList.toggle("in-right", chart.pointer < (plot.left + plot.right) / 2);
    chart.tip.classList.toggle("in-low", plot.y(chart.pointed[1]) < (plot.upper + plot.lower) / 2);
  }

  close() {
    this.observer.disconnect();
    clearTimeout(this.timer);
  }
}
