// The strip below the toolbar: what to watch for, or a stop of the tour with its equation.

class Banner {
  constructor(send) {
    this.start = button("Tour", "Learn the model on a few firms", () => send("tour", 0));
    [this.text, this.equation] = [h("div"), h("div.equation")];
    this.back = button("Back", "", () => send("tour", this.tour.stop - 1));
    this.next = button("Next", "", () => send("tour", this.tour.stop + 1));
    const leave = button("Leave the tour", "Return to your run", () => send("tour", null));
    this.buttons = h("div.row", {}, this.back, this.next, leave);
    this.tourPart = h("div.tour", { hidden: true }, this.equation, this.buttons);
    this.element = h("div.watch", {}, this.text, this.tourPart);
  }

  update({ run, frame, network }, answer) {
    if (answer.run) this.showText(run);
    if (this.tour) setText(this.equation, liveEquation(run, network, frame?.firm));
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

function liveEquation(run, network, firm) {
  const knobs = network?.knobs.filter(({ name }) => ["benefit", "decay", "cost"].includes(name));
  const values = knobs?.map(({ name, value }) => `${name} = ${value}`).join(", ");
  const law = `dx/dt = benefit × (x of the givers) − decay × x − cost × (links given) × x²`;
  if (!firm) return `${law}\nHere ${values}. Click a firm to see its numbers.`;
  const amounts = new Map(firm.facts.map(([title, amount]) => [title, Number(amount)]));
  // The terms are rounded first, so that they add up to the sum that is shown.
  const [x, ...terms] = ["Utility", "Receives", "Loses to decay", "Pays"].map((title) =>
    Math.round(1000 * amounts.get(title)),
  );
  const fixed = (thousandths) => (thousandths / 1000 || 0).toFixed(3).replace("-", "−");
  const sum = `${terms.map(fixed).join(" − ")} = ${fixed(terms[0] - terms[1] - terms[2])}`;
  const name = run.labels[firm.number];
  return `${law}\nHere ${values}. Firm ${name} has x = ${fixed(x)}, so dx/dt = ${sum}`;
}
