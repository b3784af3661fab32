// Starts a run from the user's own network file or saved run, dropped anywhere on the page or chosen.

function fileChooser(label, take) {
  const chooser = h("input", { type: "file", hidden: true, "aria-label": label });
  chooser.onchange = async () => {
    if (chooser.files.length) await take(chooser.files[0]);
    chooser.value = ""; // so that the same file, once mended, can be chosen again
  };
  return chooser;
}

class DropZone {
  constructor(send, reveal, typedSettings) {
    Object.assign(this, { send, reveal, typedSettings });
    this.inputs = new Map();
    const chooser = fileChooser("Network file", (file) => this.open(file));
    const firmsChooser = fileChooser("Table of firms", (file) => this.addFirms(file));
    this.firmsButton = h("button", { onclick: () => firmsChooser.click() });
    this.question = new QuestionCard(
      (form) => this.answer(form),
      () => send("cancel"),
    );
    this.source = h("p.help");
    this.random = h("button", { onclick: () => send("network", null) }, "Random again");
    this.direction = h(
      "select",
      { "aria-label": "direction" },
      h("option", { value: "" }, "as in the file"),
      h("option", { value: "reverse" }, "reversed"),
      h("option", { value: "mutual" }, "both ways"),
    );
    this.more = h("details");
    this.options = h(
      "div",
      { hidden: true, onchange: (event) => event.target.type !== "file" && this.read() },
      h("label.field", {}, h("b", {}, "direction"), this.direction),
      h("div.row", {}, this.firmsButton, firmsChooser),
      this.more,
    );
    const choose = h("button", { onclick: () => chooser.click() }, "Choose a file");
    this.element = h(
      "div.drop",
      {},
      this.source,
      h("div.row", {}, choose, this.random, chooser),
      this.options,
    );
  }

  takeDropsOn(page) {
    page.ondragover = (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation(); // or a notebook would take the file
      page.classList.add("in-dragging");
    };
    page.ondragleave = () => page.classList.remove("in-dragging");
    page.ondrop = (event) => {
      page.classList.remove("in-dragging");
      if (!event.dataTransfer.files.length) return;
      event.preventDefault();
      event.stopPropagation();
      this.open(event.dataTransfer.files[0]);
    };
  }

  async contentOf(file) {
    // Without its content, the session says why a file is refused.
    const content = file.size <= this.mostBytes ? await file.arrayBuffer().catch(() => null) : null;
    return { name: file.name, content };
  }

  async open(file) {
    [this.file, this.firms] = [await this.contentOf(file), null];
    for (const input of [this.direction, ...this.inputs.values()]) input.value = "";
    this.reveal();
    this.read();
  }

  async addFirms(file) {
    this.firms = await this.contentOf(file);
    this.read();
  }

  answer(form) {
    for (const [name, value] of Object.entries(form)) {
      if (name === "mutual") this.direction.value = name;
      else this.inputs.get(name).value = value;
    }
    this.read();
  }

  read() {
    const options = Object.fromEntries([...this.inputs].map(([name, { value }]) => [name, value]));
    if (this.direction.value) options[this.direction.value] = true;
    const buffers = this.file.content ? [this.file.content, this.firms?.content] : [];
    const names = { name: this.file.name, firms: this.firms?.name };
    this.options.hidden = this.file.name.endsWith(".innonet");
    setText(this.firmsButton, this.firms ? "Another table of firms" : "Add a table of firms");
    this.send("network", { ...names, options, form: this.typedSettings() }, buffers.filter(Boolean));
  }

  update({ run }, answer) {
    this.question.show(answer.question);
    if (!answer.run) return;
    this.mostBytes = run.mostBytes;
    this.random.hidden = !run.source;
    if (!run.source) this.options.hidden = true;
    const what = run.takesNetwork ? "a network file or a saved run" : "a saved run";
    setText(this.source, run.source || `Drop ${what} here to start from it.`);
    if (this.inputs.size) return;
    const fields = run.reading.map((entry) => {
      const [field, input] = formField(entry);
      this.inputs.set(entry.name, input);
      return field;
    });
    this.more.append(h("summary", {}, "How to read the file"), ...fields);
  }
}
