// Sentences with their steps. A click on one goes to its step.

class LogLines {
  constructor(seek, ifEmpty) {
    Object.assign(this, { seek, ifEmpty, element: h("ol.log") });
  }

  // The lines after the step on show are pale, and the latest one before them is bold.
  show(lines, now = Infinity) {
    if (this.key !== (this.key = JSON.stringify(lines))) {
      const item = ([step, text]) => {
        const parts = [h("span.help", {}, whole(step)), h("span", {}, text)];
        return h("li", {}, h("button", { onclick: () => this.seek(step) }, parts));
      };
      const items = lines.length ? lines.map(item) : [h("li.empty", {}, this.ifEmpty)];
      keepingFocus(this.element, () => this.element.replaceChildren(...items));
    }
    const latest = lines.findIndex(([step]) => step <= now);
    lines.forEach(([step], place) => {
      this.element.children[place].classList.toggle("in-later", step > now);
      this.element.children[place].classList.toggle("in-now", place === latest);
    });
  }
}

class Log {
  constructor(send) {
    this.lines = new LogLines((step) => send("seek", step), "Nothing has changed yet.");
    this.about = h("p.help");
    this.later = button("Later changes", "", () => send(...this.state.log.later), ".page");
    this.earlier = button("Earlier changes", "", () => send(...this.state.log.earlier), ".page");
    this.later.hidden = this.earlier.hidden = true;
    this.element = h("div", {}, this.about, this.later, this.lines.element, this.earlier);
  }

  update(state) {
    this.state = state;
    setText(this.about, state.run.about ?? "");
    if (state.log) this.timer ??= setTimeout(() => this.show(), 200);
  }

  show() {
    const { log, frame } = this.state;
    this.timer = null;
    this.lines.show(log.lines, frame.step);
    [this.later.hidden, this.earlier.hidden] = [!log.later, !log.earlier];
    if (frame.step !== this.step && frame.step < frame.lastStep)
      this.element.querySelector(".in-now")?.scrollIntoView({ block: "nearest" });
    this.step = frame.step;
  }
}
