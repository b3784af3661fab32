// Asks how a file is meant: its first rows, a button for each reading, and a menu on each column.

const COLUMN_ROLES = ["giver", "receiver", "deal", "member"];

// Returns the reading options for the columns that have these roles, or null if they make no sense.
function readingOf(roles) {
  const [givers, receivers, deals, members] = COLUMN_ROLES.map((role) =>
    roles.flatMap((each, column) => (each === role ? [column + 1] : [])),
  );
  if (givers.length === 1 && receivers.length && !deals.length && !members.length) {
    const layout = receivers.length > 1 ? "lists" : "edges";
    return { layout, deal: "", columns: [...givers, ...receivers].join() };
  }
  if (!members.length || deals.length > 1 || givers.length || receivers.length) return null;
  return { layout: "deals", deal: String(deals[0] ?? "none"), columns: members.join() };
}

class QuestionCard {
  constructor(actions) {
    this.actions = actions;
    this.element = h("div.question", { hidden: true, role: "dialog", "aria-label": "Question" });
    this.element.onkeydown = (event) => event.key === "Escape" && actions.cancel();
  }

  show(question = null) {
    const key = JSON.stringify(question);
    if (key === this.key) return;
    this.key = key;
    this.element.hidden = !question;
    if (!question) return;
    const row = (cells, line) =>
      h("tr", {}, cells.map((cell, column) => h(line && column ? "td" : "th", {}, cell)));
    const buttons = question.answers.map(({ meaning, result }, place) => {
      const onclick = once(() => this.actions.answer(place));
      return h("button.reading", { onclick }, meaning, h("span.help", {}, result));
    });
    const table = h("table", {}, question.preview.map(row));
    this.element.replaceChildren(
      h("p", {}, question.doubt),
      h("div.preview", {}, table),
      ...(question.takes_columns ? this.columnPicker(table, question.preview[0]) : []),
      h("h3", { hidden: !buttons.length }, "How is it meant?"),
      ...buttons,
      h("p.help", {}, question.otherwise),
      h("div.row", {}, h("button", { onclick: this.actions.cancel }, "Cancel")),
    );
    (buttons[0] ?? this.element.querySelector("select, button")).focus({ preventScroll: true });
  }

  columnPicker(table, numbers) {
    const choices = [["", "–"], ...COLUMN_ROLES.map((role) => [role, role])];
    const menus = numbers
      .filter(Number)
      .map((number) => h("select", { "aria-label": `Column ${number}` }, menuOptions(choices)));
    table.append(h("tr", {}, h("th", {}, "is the"), menus.map((menu) => h("td", {}, menu))));
    const reading = () => readingOf(menus.map((menu) => menu.value));
    const mutual = h("input", { type: "checkbox" });
    const read = button("Read these columns", "", () =>
      this.actions.read({ ...reading(), ...(mutual.checked && { direction: "mutual" }) }),
    );
    table.onchange = () => setEnabled(read, Boolean(reading()));
    table.onchange();
    const help = "If no answer below fits, mark a giver and its receivers, or the members of a deal.";
    const both = h("label.row", {}, mutual, "Links go both ways");
    return [h("p.help", {}, help), h("div.row.wrap", {}, read, both)];
  }
}
