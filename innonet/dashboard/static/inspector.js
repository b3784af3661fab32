// One firm: its partners, its account, its history, its options, and changes by hand.

const VERDICTS = { pays: "pays", refused: "pays, but is refused", no: "" };

class Inspector {
  constructor(send) {
    const firmIn = (menu) => (menu.value === "" ? null : this.numbers[menu.value]);
    const chosen = () => (this.account ? this.numbers[this.account.number] : null);
    this.firm = h("select", {
      "aria-label": "Firm",
      onchange: () => send("select", firmIn(this.firm)),
    });
    this.other = h("select", { "aria-label": "Other firm", onchange: () => this.nameButton() });
    const link = () =>
      send("link", { giver: chosen(), receiver: firmIn(this.other), linked: !this.isLinked });
    this.button = h("button", { onclick: once(link) });
    this.enter = h("button", { title: "It starts without links" }, "Add a firm");
    this.enter.onclick = once(() => send("enter", { like: chosen() }));
    this.exit = h("button", {}, "Remove this firm");
    this.exit.onclick = once(() => send("exit", { firm: chosen() }));
    this.entry = h("div.row.wrap", {}, this.enter, this.exit);
    this.whatIf = h(
      "div",
      {},
      h("h3", {}, "What if?"),
      h("div.row", {}, this.button, "to", this.other),
      h("p.help", {}, "Or shift-click another firm."),
    );
    [this.name, this.facts, this.options] = [h("p.help"), h("div"), h("div")];
    this.history = new FirmHistory((step) => send("seek", step));
    const parts = [this.name, this.facts, this.history.element, this.whatIf, this.entry];
    this.element = h("div", {}, h("div.row", {}, h("b", {}, "Firm"), this.firm), parts, this.options);
  }

  update({ run, frame, network }, answer) {
    this.numbers = network?.numbers; // a firm's place changes when another leaves, but not this
    if (answer.run || (answer.network && JSON.stringify(run.labels) !== this.labels)) {
      [this.labels, this.key, this.account] = [JSON.stringify(run.labels), null, null];
      const firms = () => run.labels.map((label, i) => h("option", { value: i }, label));
      this.firm.replaceChildren(h("option", { value: "" }, "choose…"), ...firms());
      this.others = null;
    }
    const account = frame?.firm ?? null;
    const { sizes, log, ...present } = account ?? {};
    const key = JSON.stringify([run.key, present, account && frame.status]);
    this.history.show(run, frame);
    if (key === this.key) return;
    if (account?.number !== this.account?.number) this.firm.value = account?.number ?? "";
    [this.key, this.account] = [key, account];
    this.whatIf.hidden = !account || !run.editable || run.labels.length < 2;
    [this.entry.hidden, this.exit.hidden] = [!run.hasEntry, !account];
    const label = run.labels[account?.number] ?? "";
    setText(this.name, label);
    this.name.hidden = label.length < 16; // the menu cuts a long name short
    if (!account) {
      this.facts.replaceChildren(
        h(
          "p.help",
          {},
          run.editable
            ? "Click a firm to see what it receives and pays, and what each move would gain it."
            : "Click a firm to see what it has.",
        ),
      );
      this.options.replaceChildren();
      return;
    }
    this.offerOthers(run.labels);
    this.nameButton();
    this.showFacts(account.facts);
    if (run.editable) this.showOptions(frame.status === "running");
    else this.options.replaceChildren();
  }

  // The firm's own links come first.
  offerOthers(labels) {
    const { number, receivers } = this.account;
    if (this.others === (this.others = JSON.stringify([number, receivers]))) return;
    const before = this.offeredTo === number ? this.other.value : "";
    const rest = [...labels.keys()].filter((i) => i !== number && !receivers.includes(i));
    const group = (label, firms) =>
      firms.length ? [h("optgroup", { label }, menuOptions(firms.map((i) => [i, labels[i]])))] : [];
    this.other.replaceChildren(...group("It gives to", receivers), ...group("Others", rest));
    [this.other.value, this.offeredTo] = [before, number];
    if (this.other.selectedIndex < 0) this.other.selectedIndex = 0;
  }

  get isLinked() {
    return this.account.receivers.includes(Number(this.other.value));
  }

  nameButton() {
    setText(this.button, this.isLinked ? "Cut link" : "Add link");
  }

  showFacts(facts) {
    const line = ([title, amount, detail]) =>
      h(
        "tr",
        {},
        h("td", {}, h("b", {}, title), h("div.help", {}, detail)),
        h("td.number", {}, short(amount)),
      );
    this.facts.replaceChildren(h("table", {}, facts.map(line)));
  }

  showOptions(running) {
    const options = this.account.options;
    const row = ({ text, amount, verdict }) =>
      h(
        verdict === "pays" ? "tr.pays" : "tr",
        {},
        h("td", {}, text, VERDICTS[verdict] ? h("span.badge", {}, VERDICTS[verdict]) : null),
        h("td.number", {}, short(amount, 2).replace(/^(?=0\.|[1-9])/, "+")),
      );
    let body = h(
      "p.help",
      {},
      running ? "Pause to see the gain of each move." : "Working them out…",
    );
    if (options?.length) body = h("table.options", {}, options.map(row));
    else if (options) body = h("p.help", {}, "This firm's rule gives it no moves to choose from.");
    this.options.replaceChildren(h("h3", {}, "Its gain if it…"), body);
  }
}
