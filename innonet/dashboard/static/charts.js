// One small line chart for each measure.

function roundUp(value) {
  if (!(value > 0)) return 1;
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 1.5, 2, 3, 4, 5, 6, 8, 10].find((step) => step * power >= value * (1 - 1e-9));
}

class Charts {
  constructor() {
    this.charts = [];
    this.element = h("div.charts");
    this.observer = new ResizeObserver(() => this.draw());
    this.observer.observe(this.element);
  }

  update(state, answer) {
    this.state = state;
    if (answer.run) {
      this.charts = (state.run.charts ?? []).map(([measure, title, help, fixedTop]) => {
        const value = h("output", { "aria-label": title, "aria-live": "off" });
        const canvas = h("canvas.canvas", { role: "img", "aria-label": `${title} by step` });
        const heading = h("div.heading", {}, h("b", {}, title), value);
        const parts = [heading, h("div.help", {}, help), h("div.stage", {}, canvas)];
        return { measure, fixedTop, value, canvas, element: h("div.chart", {}, parts) };
      });
      this.element.replaceChildren(...this.charts.map((chart) => chart.element));
    }
    this.timer ??= setTimeout(() => this.draw(), 120); // this leaves more time for the network
  }

  draw() {
    this.timer = null;
    const frame = this.state?.frame;
    if (!frame) return;
    for (const chart of this.charts) {
      setText(chart.value, short(frame.measures[chart.measure]));
      this.drawChart(chart, frame);
    }
  }

  drawChart({ measure, fixedTop, canvas }, frame) {
    const { context, width, height } = clearedContext(canvas);
    const points = this.state.samples.map(([step, measures]) => [step, measures[measure]]);
    const now = [frame.step, frame.measures[measure]];
    if (frame.step === frame.lastStep) points.push(now);
    const values = [now[1], ...points.map((point) => point[1])];
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const bottom = least < 0 ? -roundUp(-least) : 0;
    const top = fixedTop ?? (bottom && most <= 0 ? 0 : roundUp(most));
    const end = Math.max(frame.lastStep, frame.firstStep + 10);
    const [left, right, upper, lower] = [34, width - 6, 7, height - 16];
    const x = (step) =>
      left + ((right - left) * (step - frame.firstStep)) / (end - frame.firstStep);
    const y = (value) => lower - ((lower - upper) * (value - bottom)) / (top - bottom);

    Object.assign(context, { font: `11px ${FONT}`, fillStyle: "#59636e", textBaseline: "middle" });
    context.textAlign = "right";
    const middle = bottom ? [0] : height > 70 ? [top / 2] : [];
    for (const level of [bottom, ...middle, top]) {
      context.fillStyle = level ? "#e6e9ec" : "#9aa3ac";
      context.fillRect(left, Math.round(y(level)), right - left, 1);
      context.fillStyle = "#59636e";
      const isCrowded = bottom && top && !level && Math.min(y(bottom) - y(0), y(0) - y(top)) < 11;
      if (!isCrowded) context.fillText(short(level), left - 4, y(level), left - 4);
    }
    context.fillText(whole(end), right, height - 6);
    context.textAlign = "center";
    context.fillText("step", (left + right) / 2, height - 6);
    context.textAlign = "left";
    context.fillText(whole(frame.firstStep), left, height - 6);

    // A line at each change, event, entry or exit; or a tick, if lines would hide the data.
    context.fillStyle = "#8a6d3b";
    for (const step of frame.shocks.filter((step) => step >= frame.firstStep && step <= end)) {
      const bottom = frame.shocks.length > 12 ? upper + 1 : lower;
      for (let at = upper; at < bottom; at += 6) context.fillRect(Math.round(x(step)), at, 1, 3);
    }

    Object.assign(context, { strokeStyle: INK.mutual, lineWidth: 1.5, lineJoin: "bevel" });
    context.beginPath();
    let last = null;
    for (const [step, value] of points) {
      if (last !== null) context.lineTo(x(step), y(last));
      if (value !== null && last === null) context.moveTo(x(step), y(value));
      else if (value !== null && value !== last) context.lineTo(x(step), y(value));
      last = value;
    }
    context.stroke();
    context.fillStyle = INK.change;
    if (frame.step < frame.lastStep) context.fillRect(x(frame.step) - 0.5, upper, 1, lower - upper);
    if (now[1] === null) return;
    context.beginPath();
    context.arc(x(now[0]), y(now[1]), 3, 0, 2 * Math.PI);
    context.fill();
  }

  close() {
    this.observer.disconnect();
    clearTimeout(this.timer);
  }
}
