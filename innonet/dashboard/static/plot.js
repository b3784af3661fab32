// One measure by step, on a canvas. A line is a list of [step, value], and null is a gap in it.

function roundUp(value) {
  if (!(value > 0)) return 1;
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 1.5, 2, 3, 4, 5, 6, 8, 10].find((step) => step * power >= value * (1 - 1e-9));
}

class Plot {
  // Clears the canvas, and draws axes on which all the lines fit.
  constructor(canvas, lines, first, end, fixedTop = null) {
    const { context, width, height } = clearedContext(canvas);
    let [least, most] = [0, 0];
    for (const line of lines) {
      for (const [, value] of line) [least, most] = [Math.min(least, value), Math.max(most, value)];
    }
    const bottom = least < 0 ? -roundUp(-least) : 0;
    const top = fixedTop ?? (bottom && most <= 0 ? 0 : roundUp(most));
    const [left, right, upper, lower] = [34, width - 6, 7, height - 16];
    Object.assign(this, { context, first, end, left, right, upper, lower });
    this.x = (step) => left + ((right - left) * (step - first)) / (end - first);
    this.y = (value) => lower - ((lower - upper) * (value - bottom)) / (top - bottom);
    this.drawAxes(bottom, top, height);
  }

  stepAt(x) {
    return this.first + ((this.end - this.first) * (x - this.left)) / (this.right - this.left);
  }

  drawAxes(bottom, top, height) {
    const { context, left, right, y } = this;
    Object.assign(context, { font: `11px ${FONT}`, textAlign: "right", textBaseline: "middle" });
    const middle = bottom ? [0] : height > 70 ? [top / 2] : [];
    for (const level of [bottom, ...middle, top]) {
      context.fillStyle = level ? INK.grid : INK.axis;
      context.fillRect(left, Math.round(y(level)), right - left, 1);
      context.fillStyle = INK.quiet;
      const isCrowded = bottom && top && !level && Math.min(y(bottom) - y(0), y(0) - y(top)) < 11;
      if (!isCrowded) context.fillText(short(level), left - 4, y(level), left - 4);
    }
    context.fillText(whole(this.end), right, height - 6);
    context.textAlign = "center";
    context.fillText("step", (left + right) / 2, height - 6);
    context.textAlign = "left";
    context.fillText(whole(this.first), left, height - 6);
  }

  // A line at each change, event, entry or exit; or a tick, if lines would hide the data.
  markShocks(steps) {
    const { context, upper } = this;
    context.fillStyle = INK.shock;
    const bottom = steps.length > 12 ? upper + 1 : this.lower;
    for (const step of steps.filter((step) => step >= this.first && step <= this.end)) {
      const x = Math.round(this.x(step));
      for (let at = upper; at < bottom; at += 6) context.fillRect(x, at, 1, 3);
    }
  }

  drawLine(points, colour, isFaint = false) {
    const { context, x, y } = this;
    Object.assign(context, { strokeStyle: colour, lineJoin: "bevel" });
    Object.assign(context, { lineWidth: isFaint ? 1.2 : 2, globalAlpha: isFaint ? 0.5 : 1 });
    context.beginPath();
    let last = null;
    for (const [step, value] of points) {
      if (last !== null) context.lineTo(x(step), y(last));
      if (value !== null && last === null) context.moveTo(x(step), y(value));
      else if (value !== null && value !== last) context.lineTo(x(step), y(value));
      last = value;
    }
    context.stroke();
    context.globalAlpha = 1;
  }

  drawRule(step, colour) {
    this.context.fillStyle = colour;
    this.context.fillRect(this.x(step) - 0.5, this.upper, 1, this.lower - this.upper);
  }

  drawDot([step, value], colour, radius = 3) {
    if (value === null) return;
    this.context.fillStyle = colour;
    this.context.beginPath();
    this.context.arc(this.x(step), this.y(value), radius, 0, 2 * Math.PI);
    this.context.fill();
  }
}
