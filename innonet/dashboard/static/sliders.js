// The parameters that can change during a run, each with a slider and a box for an exact value.

const KEYS_PAUSE_MS = 400; // arrow keys that follow each other sooner are one gesture
const SETTLING_MS = 700; // so long, a control keeps what the user gave it

const asNumber = (text) => (text === "inf" ? Infinity : Number(text));

class Slider {
  constructor({ name, help, isMenu, stops }, change, onTyping) {
    const title = name.replaceAll("_", " ");
    Object.assign(this, { name, stops, change, onTyping, touchedAt: -Infinity });
    const about = { "aria-label": `${title} now`, onchange: () => this.send() };
    this.box = isMenu
      ? h("select", about, menuOptions(stops.map((stop) => [stop, stop])))
      : h("input", { ...about, autocomplete: "off", placeholder: "differs" });
    this.box.oninput = () => onTyping((this.isTyping = !isMenu));
    this.box.onblur = () => onTyping((this.isTyping = false));
    this.range = h("input", { type: "range", min: 0, max: stops.length - 1, hidden: isMenu });
    this.range.setAttribute("aria-label", `${title} slider`);
    // Each change is a step of the run, and a thing to undo. So one gesture makes only one.
    const release = () => {
      if (this.isSliding) this.send();
      this.isSliding = this.isHeld = false;
    };
    this.range.onpointerdown = () => (this.isHeld = true);
    this.range.onpointerup = this.range.onpointercancel = this.range.onblur = release;
    this.range.oninput = () => {
      [this.box.value, this.isSliding] = [stops[this.range.value], true];
      clearTimeout(this.keysTimer);
      if (!this.isHeld) this.keysTimer = setTimeout(release, KEYS_PAUSE_MS);
    };
    this.range.onchange = () => this.isHeld && release();
    const parts = [h("b", {}, title), this.box, this.range, h("span.help", {}, help)];
    this.element = h("div.field.knob", {}, parts);
  }

  send() {
    const isRecent = performance.now() - this.touchedAt < SETTLING_MS;
    const text = this.box.value.trim();
    if (text && text !== (isRecent ? this.sent : this.value)) this.change(this.name, text);
    this.onTyping((this.isTyping = false));
    [this.sent, this.touchedAt] = [text, performance.now()];
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.show(this.value), SETTLING_MS + 50);
  }

  // A refused value goes back to the one that the model has.
  show(value) {
    this.value = value;
    const isRecent = performance.now() - this.touchedAt < SETTLING_MS;
    if (this.isTyping || this.isSliding || (isRecent && asNumber(value) !== asNumber(this.sent)))
      return;
    if (this.box.value !== value) this.box.value = value;
    const place = this.stops.findIndex((stop) => asNumber(stop) >= asNumber(value));
    this.range.value = place < 0 ? this.stops.length - 1 : place;
  }
}

class Sliders {
  constructor(send, onTyping) {
    this.change = (name, text) => send("change", { name, text });
    this.onTyping = onTyping;
    this.sliders = new Map();
    this.fields = h("div");
    const about = "A change is made when you let go. It takes one step, and is marked on the charts.";
    this.element = h("div", {}, h("p.help", {}, about), this.fields);
  }

  update({ network }, answer) {
    if (!answer.network) return;
    const keys = network.knobs.map(({ name, stops }) => `${name} ${stops}`);
    if (String(keys) !== String([...this.sliders.keys()])) {
      const slider = (knob, k) =>
        this.sliders.get(keys[k]) ?? new Slider(knob, this.change, this.onTyping);
      this.sliders = new Map(network.knobs.map((knob, k) => [keys[k], slider(knob, k)]));
      const elements = [...this.sliders.values()].map((each) => each.element);
      keepingFocus(this.fields, () => this.fields.replaceChildren(...elements));
    }
    network.knobs.forEach((knob, k) => this.sliders.get(keys[k]).show(knob.value));
  }
}
