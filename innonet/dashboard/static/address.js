// Keeps the run in the browser's address, and the records of all runs in the tab's storage.

const ADDRESS_INTERVAL_MS = 400; // Safari allows few changes of the address

function stored(key) {
  try {
    return JSON.parse(sessionStorage.getItem(key)) ?? {};
  } catch {
    return {}; // a browser that stores nothing still has the address
  }
}

function store(key, value) {
  try {
    sessionStorage.removeItem(key); // so that nothing old is left if there is no room
    sessionStorage.setItem(key, JSON.stringify(value));
  } catch {
    // The server says what is missing when it is needed.
  }
}

class Address {
  constructor(play) {
    this.play = play;
    // The window keeps this, since the page is built anew when it finds its server again.
    this.goesOn = window.innonetTab?.playsUntil;
    if (!window.innonetTab) {
      const { token, hasLeft, wasGivenUp, ...before } = stored("innonet");
      // A copy of a tab has the same storage, but must get runs of its own.
      const earlier = hasLeft ? token : null;
      const own = crypto.getRandomValues(new Uint32Array(4)).join("-");
      window.innonetTab = { ...before, earlier, token: own };
      this.goesOn = wasGivenUp && before.playsUntil;
    }
    this.tab = window.innonetTab;
    this.write();
    this.leave = (event) => this.write(event.type === "pagehide");
    for (const event of ["beforeunload", "pagehide"]) addEventListener(event, this.leave);
  }

  page() {
    const { kept, written, ...tab } = this.tab;
    const address = { address: location.search, isOwnAddress: written === location.search };
    return { ...tab, ...address, kept: kept && { ...kept, files: stored("innonet-files") } };
  }

  update({ frame, building }, answer) {
    if (answer.keptFiles) store("innonet-files", answer.keptFiles.files);
    this.tab.kept = answer.kept ?? this.tab.kept;
    if (!frame || building) return;
    if (!frame.isFollowing) {
      if (this.goesOn) this.play(this.goesOn === "paused" ? null : this.goesOn);
      Object.assign(this.tab, { step: frame.step, playsUntil: frame.playsUntil });
      this.goesOn = null;
    }
    this.query = frame.address === undefined ? null : `?${frame.address}`;
    if (frame.status !== "running" && !this.timer) this.write();
    this.timer ??= setTimeout(() => {
      this.timer = null;
      this.write();
    }, ADDRESS_INTERVAL_MS);
  }

  write(hasLeft = false) {
    if (this.query) {
      if (location.search !== this.query) history.replaceState(history.state, "", this.query);
      this.tab.written = location.search;
    }
    this.hasLeft ||= hasLeft;
    store("innonet", { ...this.tab, hasLeft: this.hasLeft, wasGivenUp: isGivenUp() });
  }

  close() {
    clearTimeout(this.timer);
    this.write();
    for (const event of ["beforeunload", "pagehide"]) removeEventListener(event, this.leave);
  }
}
