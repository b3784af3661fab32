// Puts the page together.

function render({ model, el }) {
  const fillsWindow = model.get("fills_window");
  const send = (...command) => connection.send(...command);
  const seek = (step) => send("seek", step);
  const [controls, messages] = [new Controls(send, () => settings.values()), new Messages(send)];
  const settings = new Settings(controls.reset.onclick, (isEdited) => {
    controls.showTyped({ settings: isEdited });
    messages.needsReset.hidden = !isEdited;
  });
  const [charts, log, banner] = [new Charts(seek), new Log(send), new Banner(send)];
  const sliders = new Sliders(send, (isTyping) => controls.showTyped({ slider: isTyping }));
  const inspector = new Inspector(send);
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
    onLink: (link) => send("link", link),
  });

  // A notebook has its own address and connection.
  const address = fillsWindow ? new Address((until) => send("play", until)) : null;
  if (fillsWindow) holdLifeline();
  const parts = [controls, messages, banner, settings, network, charts, log, inspector, sliders];
  parts.push(takeHome, otherRuns, dropZone, ...(address ? [address] : []));
  const onAnswer = (state, answer) => {
    parts.forEach((part) => part.update(state, answer));
    if (answer.network) tabs.offer("Sliders", answer.network.knobs.length > 0);
    if (answer.run?.tour) tabs.show("Firm");
  };
  const connection = new Connection(model, address && (() => address.page()), onAnswer, saveFile);

  controls.toolbar.append(banner.start);
  controls.timeline.append(messages.lasting, otherRuns.element);
  network.tools.prepend(controls.colour);
  const centre = h("div.centre", {}, messages.element, network.element, controls.timeline);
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
    step: (isHeld) => send("step", isHeld ? "held" : null),
    back: (isHeld) => send("back", isHeld ? "held" : null),
  });
  ignoreStrayClicks(app);
  dropZone.takeDropsOn(app);
  connection.ask();
  return () => {
    stopKeys();
    [connection, network, charts, theme, address].forEach((part) => part?.close());
  };
}

export default { render };
