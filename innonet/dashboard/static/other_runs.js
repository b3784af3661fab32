// The runs that a Reset or a branch has left behind. A click shows one again.

class OtherRuns {
  constructor(send) {
    this.send = send;
    this.element = h("div.others", { hidden: true, role: "group", "aria-label": "Other runs" });
  }

  update(state, answer) {
    this.state = state;
    if (answer.others) this.redraw();
  }

  redraw() {
    const { others = [], frame } = this.state ?? {};
    const mark = (run) => h("i.line", { style: `background: ${colourOfRun(run)}` });
    const chip = (run) => {
      const { number, words, lastStep } = run;
      const title = `Show run ${number}, of ${whole(lastStep)} steps: ${words}`;
      const show = h("button", { title }, mark(run), `Run ${number}: ${words}`);
      show.onclick = once(() => this.send("switch", number));
      const forget = h("button", { title: "Forget this run", hidden: run.isUsers }, "×");
      forget.onclick = once(() => this.send("forget", number));
      forget.setAttribute("aria-label", `Forget run ${number}`);
      return h("span.chip", {}, show, forget);
    };
    this.element.hidden = !others.length;
    if (!others.length) return;
    const intro = h("span.help.chip.intro", {}, mark(frame), `This is run ${frame.number}. Switch to`);
    const chips = others.map(chip).reverse();
    keepingFocus(this.element, () => this.element.replaceChildren(intro, ...chips));
  }
}
