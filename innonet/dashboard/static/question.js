// Asks how a file is meant: its first rows, and a button for each reading.

class QuestionCard {
  constructor(choose, cancel) {
    this.choose = choose;
    this.cancel = cancel;
    this.element = h("div.question", { hidden: true, role: "dialog", "aria-label": "Question" });
    this.element.onkeydown = (event) => event.key === "Escape" && cancel();
  }

  show(question = null) {
    const key = JSON.stringify(question);
    if (key === this.key) return;
    this.key = key;
    this.element.hidden = !question;
    if (!question) return;
    const row = (cells, line) =>
      h("tr", {}, cells.map((cell, column) => h(line && column ? "td" : "th", {}, cell)));
    const buttons = question.readings.map(({ meaning, result, form }) =>
      h("button.reading", { onclick: () => this.choose(form) }, meaning, h("span.help", {}, result)),
    );
    this.element.replaceChildren(
      h("p", {}, question.doubt),
      h("div.preview", {}, h("table", {}, question.preview.map(row))),
      h("h3", { hidden: !buttons.length }, "How is it meant?"),
      ...buttons,
      h("p.help", {}, question.otherwise),
      h("div.row", {}, h("button", { onclick: this.cancel }, "Cancel")),
    );
    this.element.querySelector("button").focus();
  }
}
