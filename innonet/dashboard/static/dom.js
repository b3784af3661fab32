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

// Builds a part anew, and gives the focus back to the control that had it.
function keepingFocus(part, rebuild) {
  const name = (control) => control.getAttribute("aria-label") ?? control.textContent;
  const before = part.contains(document.activeElement) ? name(document.activeElement) : null;
  rebuild();
  if (before === null || part.contains(document.activeElement)) return;
  const controls = [...part.querySelectorAll("button, input, select")];
  (controls.find((each) => name(each) === before) ?? controls[0])?.focus({ preventScroll: true });
}

// A button that is really disabled would lose the focus.
function button(text, title, act, kind = "") {
  const element = h(`button${kind}`, { title, type: "button" }, text);
  element.onclick = () => element.getAttribute("aria-disabled") !== "true" && act();
  return element;
}

// For a click that changes what the next one would mean. The rest of a double click is left out.
function once(act) {
  return (event) => event.detail < 2 && act(event);
}

// A click may move another control under the pointer. The rest of a double click must not reach it.
function ignoreStrayClicks(page) {
  let first, latest;
  const listener = (event) => {
    if (event.type === "mousedown") latest = event.target;
    if (event.detail < 2) first = latest;
    if (latest === first) return;
    event.preventDefault();
    event.stopPropagation();
  };
  for (const type of ["mousedown", "click", "dblclick"]) page.addEventListener(type, listener, true);
}

function setEnabled(element, isEnabled) {
  if (element.getAttribute("aria-disabled") !== String(!isEnabled))
    element.setAttribute("aria-disabled", !isEnabled);
}

function menuOptions(pairs) {
  return pairs.map(([value, title]) => h("option", { value }, title));
}

const FONT = "system-ui, sans-serif";
