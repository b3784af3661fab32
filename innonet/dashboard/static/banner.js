// The strip below the toolbar: what to watch for, or a stop of the tour with its equation.

class Banner {
  constructor(send) {
    this.start = button("Tour", "Learn the model on two or three firms", () => send("tour", 0));
    [this.text, this.equation] = [h("div"), h("div.equation")];
    this.back = button("Back", "", () => send("tour", this.tour.stop - 1));
    this.next = button("Next", "", () => send("tour", this.tour.stop + 1));
    const leave = button("Leave the tour", "Return to your run", () => send("tour", null));
    this.buttons = h("div.row", {}, this.back, this.next, leave);
    this.tourPart = h("div.tour", { hidden: true }, this.equation, this.buttons);
    this.element = h("div.watch", {}, this.text, this.tourPart);
  }

  update({ run, frame }, answer) {
    if (answer.run) this.showText(run);
    if (this.tour) setText(this.equation, liveEquation(run, frame?.firm));
  }

  showText({ tour, presets, preset }) {
    const own = "Your own settings. The menu above has the ready-made experiments.";
    let parts = [Object.keys(presets).length ? own : ""];
    if (presets[preset]) parts = [h("b", {}, "Watch for: "), presets[preset][1]];
    if (tour) {
      parts = [h("b", {}, `${tour.stop + 1} of ${tour.stops}. ${tour.title}. `), tour.text];
      setText(this.next, tour.stop + 1 < tour.stops ? "Next" : "On to the full model");
      setEnabled(this.back, tour.stop > 0);
    } else if (this.buttons.contains(document.activeElement)) {
      this.start.focus();
    }
    this.text.replaceChildren(...parts);
    [this.tour, this.tourPart.hidden] = [tour, !tour];
  }
}

function liveEquation(run, firm) {
  const law = "dx/dt = benefit × (x of the givers) − decay × x − cost × (links given) × x²";
  if (!firm) return `${law}\nClick a firm to see its numbers.`;
  const amounts = new Map(firm.facts.map(([title, amount]) => [title, Number(amount)]));
  const [x, ...terms] = ["Utility", "Receives", "Loses to decay", "Pays"].map((title) =>
    amounts.get(title),
  );
  const fixed = (number) => (Math.abs(number) < 5e-4 ? 0 : number).toFixed(3).replace("-", "−");
  const change = fixed(terms[0] - terms[1] - terms[2]);
  const sum = `${terms.map(fixed).join(" − ")} = ${change}`;
  return `${law}\nFirm ${run.labels[firm.number]} has x = ${fixed(x)}, so dx/dt = ${sum}`;
}
