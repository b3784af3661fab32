// What the colours, the lines and the sizes in the network mean.

class Legend {
  constructor() {
    this.element = h("div.legend");
  }

  show({ run, network }) {
    const rare = run.rareRoles.filter((role) => !network.roles.includes(role));
    const roles = Object.keys(run.roles).filter((role) => !rare.includes(role));
    const fills =
      network.colouring?.legend ?? roles.map((role) => [role, run.colours[role], run.roles[role]]);
    const key = JSON.stringify([run.key, fills, INK.paper]);
    if (key === this.key) return;
    this.key = key;
    const entry = (mark, name, help) =>
      h("span", {}, mark, h("b", {}, name), help ? ` ${help}` : "");
    const dot = (colour) => h("i.dot", { style: `background: ${fillColour(colour, run)}` });
    const line = (colour) => h("i.line", { style: `background: ${colour}` });
    const { size, oneWay, mutual } = run.words;
    const entries = [
      ...fills.map(([name, colour, help]) => entry(dot(colour), name, help)),
      oneWay && entry(h("i.arrow", {}, "⟶"), oneWay),
      entry(line(INK.mutual), mutual),
      entry(line(INK.change), "last change", run.marksLinks && "(dashed: cut)"),
      entry(null, "size", size),
    ];
    this.element.replaceChildren(...entries.filter(Boolean));
  }
}
