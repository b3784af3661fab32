// The side panel: its tabs, the settings, and what to take home.

class Tabs {
  constructor(panels) {
    this.tabs = Object.entries(panels).map(([name, content]) => ({
      name,
      button: h("button", { role: "tab", onclick: () => this.show(name) }, name),
      panel: h("div.panel", { role: "tabpanel", "aria-label": `${name} panel` }, content),
    }));
    const bar = h(
      "div.tabs",
      { role: "tablist" },
      this.tabs.map((tab) => tab.button),
    );
    this.element = h(
      "div.side",
      {},
      bar,
      this.tabs.map((tab) => tab.panel),
    );
    this.show(this.tabs[0].name);
  }

  show(name) {
    for (const tab of this.tabs) {
      tab.panel.hidden = tab.name !== name;
      tab.button.setAttribute("aria-selected", tab.name === name);
    }
  }

  offer(name, isOffered) {
    const tab = this.tabs.find((each) => each.name === name);
    tab.button.hidden = !isOffered;
    if (!isOffered && !tab.panel.hidden) this.show(this.tabs[0].name);
  }
}

function formField({ name, value = "", help, choices, locked }) {
  const title = name.replaceAll("_", " ");
  const options = choices?.map((choice) => h("option", { value: choice }, choice));
  const input = options
    ? h("select", { "aria-label": title }, options)
    : h("input", { "aria-label": title, disabled: Boolean(locked), autocomplete: "off" });
  input.value = value;
  return [h("label.field", {}, h("b", {}, title), input, h("span.help", {}, help)), input];
}

class Settings {
  constructor(onReset, onEdit) {
    this.inputs = new Map();
    this.onEdit = onEdit;
    this.fields = h("div");
    const newSeed = () => {
      this.inputs.get("seed").value = "";
      onReset();
    };
    const onsubmit = (event) => {
      event.preventDefault();
      onReset();
    };
    const buttons = [
      h("button", { type: "submit" }, "Apply"),
      h("button", { type: "button", onclick: newSeed }, "New seed"),
    ];
    this.element = h(
      "form",
      { onsubmit, oninput: () => this.markEdits() },
      this.fields,
      h("div.row.apply", {}, buttons),
    );
  }

  update({ run }, answer) {
    if (!answer.run) return;
    // The same run gets a new form when the menu of rules has changed. What is typed then stays.
    const typed = run.id === this.runId ? this.values() : {};
    [this.form, this.runId] = [run.form, run.id];
    this.inputs.clear();
    const fields = run.form.map((entry) => {
      const limit = entry.name === "n" ? `, up to ${run.mostFirms}` : "";
      const [field, input] = formField({ ...entry, help: entry.help + limit });
      input.value = typed[entry.name] ?? input.value;
      if (input.selectedIndex < 0) input.value = entry.value;
      this.inputs.set(entry.name, input);
      return field;
    });
    keepingFocus(this.fields, () => this.fields.replaceChildren(...fields));
    this.markEdits();
  }

  markEdits() {
    const marks = this.form.map(({ name, value }) => {
      const input = this.inputs.get(name);
      return input.classList.toggle("in-edited", input.value !== value);
    });
    this.onEdit(marks.includes(true));
  }

  values() {
    return Object.fromEntries([...this.inputs].map(([name, input]) => [name, input.value]));
  }
}

class TakeHome {
  constructor(send) {
    this.send = send;
    this.files = h("div.files");
    this.note = h("p.help");
    this.code = h("pre", { "aria-label": "Python code" });
    this.element = h(
      "div",
      {},
      this.note,
      this.files,
      h("h3", {}, "The same run in Python"),
      this.code,
    );
  }

  update({ run, frame }, answer) {
    if (answer.run) {
      const rows = Object.entries(run.files ?? {}).map(([name, help]) => [
        h("button", { onclick: () => this.send("download", name) }, name),
        h("span.help", {}, help),
      ]);
      this.files.replaceChildren(...rows.flat());
    }
    if (!frame) return;
    setText(this.code, frame.code ?? "# Pause to see the code.");
    const cut = frame.lastStep > run.keptSteps;
    const kept = ` The tables keep only about the last ${whole(run.keptSteps)} steps; the code gives them all.`;
    setText(this.note, `The run up to the step on show.${cut ? kept : ""}`);
  }
}

function saveFile(name, buffers) {
  const href = URL.createObjectURL(new Blob(buffers));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
