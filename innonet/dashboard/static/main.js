// Puts the page together.

function render({ model, el }) {
  const fillsWindow = model.get("fills_window");
  const send = (...command) => connection.send(...command);
  const seek = (step) => send("seek", step);
  const reset = () => send("reset", settings.values());
  const controls = new Controls(send, reset);
  const settings = new Settings(reset, (edited) => controls.showEdited(edited));
  const [charts, log, banner] = [new Charts(seek), new Log(seek), new Banner(send)];
  const [inspector, sliders] = [new Inspector(send), new Sliders(send)];
  const [takeHome, otherRuns] = [new TakeHome(send), new OtherRuns(send)];
  const dropZone = new DropZone(send, () => tabs.show("Settings"), () => settings.values());
  const tabs = new Tabs({
    Log: log.element,
    Firm: inspector.element,
    Sliders: sliders.element,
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

  const address = fillsWindow ? new Address(() => send("play")) : null; // a notebook has its own
  const parts = [controls, banner, settings, network, charts, log, inspector, sliders];
  parts.push(takeHome, otherRuns, dropZone, ...(address ? [address] : []));
  const onAnswer = (state, answer) => {
    parts.forEach((part) => part.update(state, answer));
    if (answer.network) tabs.offer("Sliders", answer.network.knobs.length > 0);
    if (answer.run?.tour) tabs.show("Firm");
  };
  const connection = new Connection(model, address && (() => address.page()), onAnswer, saveFile);

  controls.toolbar.append(banner.start);
  controls.timeline.append(otherRuns.element);
  network.tools.prepend(controls.colour);
  const centre = h("div.centre", {}, controls.notices, network.element, controls.timeline);
  centre.append(dropZone.question.element);
  const body = h("div.body", {}, centre, charts.element, tabs.element);
  const app = h(fillsWindow ? "div.app.window" : "div.app", { tabIndex: -1 });
  app.dataset.lmSuppressShortcuts = true; // or Jupyter would take the keys
  app.append(controls.toolbar, banner.element, body);
  el.append(app);

  const theme = new Theme(app, () => {
    [network, otherRuns].forEach((part) => part.redraw());
    [charts, inspector.history].forEach((part) => part.draw());
  });
  const stopKeys = listenToKeys(fillsWindow ? document : app, {
    play: () => controls.play.click(),
    step: () => controls.step.click(),
    back: () => send("back"),
  });
  dropZone.takeDropsOn(app);
  connection.ask();
  return () => {
    stopKeys();
    [connection, network, charts, theme, address].forEach((part) => part?.close());
  };
}

export default { render };
