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
    const colours = new Map(runsWithLines(others).map((run) => [run.number, run.colour]));
    const chip = ({ number, words, lastStep }) => {
      const title = `Show run ${number}, of ${whole(lastStep)} steps: ${words}`;
      const show = button(`Run ${number}: ${words}`, title, () => this.send("switch", number));
      if (colours.has(number))
        show.prepend(h("i.line", { style: `background: ${colours.get(number)}` }));
      const forget = button("×", "Forget this run", () => this.send("forget", number));
      forget.setAttribute("aria-label", `Forget run ${number}`);
      return h("span.chip", {}, show, forget);
    };
    const intro = h("span.help", {}, `This is run ${frame?.number}. Switch to`);
    this.element.hidden = !others.length;
    const chips = others.map(chip).reverse();
    keepingFocus(this.element, () => this.element.replaceChildren(intro, ...chips));
  }
}
