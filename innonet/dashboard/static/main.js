// Puts the page together.

function render({ model, el }) {
  const send = (...command) => connection.send(...command);
  const reset = () => send("reset", settings.values());
  const controls = new Controls(send, reset);
  const settings = new Settings(reset, (edited) => controls.showEdited(edited));
  const [charts, log, inspector, takeHome] = [
    new Charts(),
    new Log(),
    new Inspector(send),
    new TakeHome(send),
  ];
  const dropZone = new DropZone(send, () => tabs.show("Settings"));
  const tabs = new Tabs({
    Log: log.element,
    Firm: inspector.element,
    Settings: h("div", {}, dropZone.element, settings.element),
    "Take home": takeHome.element,
  });
  const network = new NetworkView({
    onSelect: (firm) => {
      send("select", firm);
      if (firm !== null) tabs.show("Firm");
    },
    onToggle: (giver, receiver) => send("toggle", [giver, receiver]),
  });
  const parts = [controls, settings, network, charts, log, inspector, takeHome, dropZone];
  const connection = new Connection(model, (...news) =>
    parts.forEach((part) => part.update(...news)),
  );

  const centre = h("div.centre", {}, controls.notices, network.element, controls.timeline);
  centre.append(dropZone.question.element);
  const body = h("div.body", {}, centre, charts.element, tabs.element);
  el.append(
    h(
      model.get("fills_window") ? "div.app.window" : "div.app",
      {},
      controls.toolbar,
      controls.watchFor,
      body,
    ),
  );
  dropZone.takeDropsOn(el.lastChild);
  connection.ask();
  return () => [connection, network, charts].forEach((part) => part.close());
}

export default { render };
