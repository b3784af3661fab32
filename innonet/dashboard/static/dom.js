// Small helpers for building the page. Text always goes in as text, never as markup.

function h(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes.map((each) => `in-${each}`));
  for (const [key, value] of Object.entries(properties)) {
    if (key.startsWith("aria-") || key === "role") element.setAttribute(key, value);
    else element[key] = value;
  }
  element.append(...children.flat().filter((child) => child !== null && child !== false));
  return element;
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const whole = new Intl.NumberFormat("en-US").format;

function short(number, digits = 3) {
  if (number === null) return "–";
  if (typeof number === "string") return number; // too small for a float
  if (number === 0) return "0";
  const size = Math.abs(number);
  if (size < 1e-4 || size >= 1e6) return number.toExponential(1);
  return String(Number(number.toPrecision(digits)));
}

// Matches a canvas to its size on screen. Returns a cleared context that draws in CSS pixels.
function clearedContext(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const ratio = window.devicePixelRatio || 1;
  const [wide, high] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== wide || canvas.height !== high) [canvas.width, canvas.height] = [wide, high];
  const context = canvas.getContext("2d");
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, width, height);
  return { context, width, height };
}

const FONT = "system-ui, sans-serif";
const INK = { mutual: "#0B4F7C", oneWay: "#5a6470", stale: "#d3d6da", change: "#D55E00" };
