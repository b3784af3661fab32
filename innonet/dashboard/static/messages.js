// What the page says: an error, a note on what was done, and what holds for the run on show.

class Messages {
  constructor(send) {
    this.send = send;
    // The text can be selected and copied, so only the button closes a box.
    const box = (kind, role) => {
      const [text, close] = [h("span"), button("×", "Close", () => send("dismiss"))];
      close.setAttribute("aria-label", "Close the message");
      return [text, h(`div.${kind}`, { role, hidden: true }, text, close)];
    };
    [this.errorText, this.error] = box("alert", "alert");
    [this.noteText, this.note] = box("note", "status");
    const changed = "The settings have changed. Reset, Play or Run starts a new run with them.";
    this.needsReset = h("div.notice", { hidden: true }, changed);
    this.element = h("div.notices", {}, this.error, this.note, this.needsReset);
    this.lasting = h("div.lasting");
  }

  update({ frame }, { message, note }) {
    [this.error.hidden, this.note.hidden] = [!message, !note];
    setText(this.errorText, message);
    setText(this.noteText, note);
    const notices = frame?.notices ?? [];
    if (this.key === (this.key = JSON.stringify(notices))) return;
    const line = (notice) =>
      h("div.row", {}, notice.text, button(notice.button, "", () => this.send(...notice.send)));
    this.lasting.replaceChildren(...notices.map(line));
  }
}
