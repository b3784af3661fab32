// Starts a run from the user's own files, dropped anywhere on the page or chosen. The session holds
// the files, and says which ones belong to the run on show.

const DIRECTIONS = [
  ["", "as in the file"],
  ["reverse", "reversed"],
  ["mutual", "both ways"],
];

function fileChooser(label, take, multiple = false) {
  const chooser = h("input", { type: "file", hidden: true, multiple, "aria-label": label });
  chooser.onchange = async () => {
    if (chooser.files.length) await take([...chooser.files]);
    chooser.value = ""; // so that the same file, once mended, can be chosen again
  };
  return chooser;
}

class DropZone {
  constructor(send, reveal, typedSettings) {
    this.reveal = reveal;
    this.send = (command, value = {}, buffers = []) =>
      send(command, { ...value, settings: typedSettings() }, buffers);
    const chooser = fileChooser("Network file", (files) => this.upload("drop", files), true);
    const firmsChooser = fileChooser("Table of firms", (files) => this.upload("firms", files));
    this.question = new QuestionCard({
      answer: (place) => this.send("answer", { place }),
      read: (form) => this.send("reading", { form }),
      cancel: () => this.send("discard"),
    });
    this.source = h("p.help");
    this.random = button("Random again", "", () => this.send("random"));
    this.waitingText = h("span");
    const discard = button("Discard", "Keep the run as it is", () => this.send("discard"));
    this.waiting = h("div.row.waiting", {}, this.waitingText, discard);
    this.firmsName = h("span.help");
    this.addFirms = button("", "", () => firmsChooser.click());
    this.removeFirms = button("Remove the table", "", () => this.send("firms"));
    const direction = h("select", { "aria-label": "direction" }, menuOptions(DIRECTIONS));
    this.inputs = new Map([["direction", direction]]);
    this.more = h("details");
    this.options = h(
      "div",
      { hidden: true, onchange: (event) => event.target.type !== "file" && this.read() },
      this.waiting,
      h("label.field", {}, h("b", {}, "direction"), direction),
      h("div.row", {}, this.firmsName, this.addFirms, this.removeFirms, firmsChooser),
      this.more,
    );
    const choose = button("Choose a file", "", () => chooser.click());
    const buttons = h("div.row", {}, choose, this.random, chooser);
    this.element = h("div.drop", {}, this.source, buttons, this.options);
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
      this.upload("drop", [...event.dataTransfer.files]);
    };
  }

  async upload(command, files) {
    // Without their content, the session says why files are refused.
    const fit = files.length <= 2 && files.every((file) => file.size <= this.mostBytes);
    const read = Promise.all(files.map((file) => (fit ? file.arrayBuffer() : null)));
    const buffers = (await read.catch(() => [])).filter(Boolean);
    this.reveal();
    this.send(command, { names: files.map((file) => file.name) }, buffers);
  }

  read() {
    const form = Object.fromEntries([...this.inputs].map(([name, { value }]) => [name, value]));
    this.send("reading", { form });
  }

  update({ run }, answer) {
    this.question.show(answer.question);
    if (answer.run) this.offer(run);
    const key = JSON.stringify(answer.dropped);
    if (key !== this.key) this.showFiles(answer.dropped);
    this.key = key;
  }

  offer(run) {
    this.mostBytes = run.mostBytes;
    this.random.hidden = !run.source;
    const what = run.takesNetwork ? "a network file or a saved run" : "a saved run";
    setText(this.source, run.source || `Drop ${what} here to start from it.`);
    if (this.more.childElementCount) return;
    const fields = run.reading.map((entry) => {
      const [field, input] = formField(entry);
      this.inputs.set(entry.name, input);
      return field;
    });
    this.more.append(h("summary", {}, "How to read the file"), ...fields);
  }

  showFiles(dropped) {
    this.options.hidden = !dropped;
    if (!dropped) return;
    const { network, firms, form, isWaiting } = dropped;
    this.waiting.hidden = !isWaiting;
    setText(this.waitingText, `Not in use yet: ${[network, firms].filter(Boolean).join(" with ")}`);
    setText(this.firmsName, firms ? `Firms: ${firms}` : "");
    setText(this.addFirms, firms ? "Another table of firms" : "Add a table of firms");
    this.firmsName.hidden = this.removeFirms.hidden = !firms;
    for (const [name, input] of this.inputs) input.value = form[name] ?? "";
  }
}
