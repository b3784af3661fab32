// Keeps the run in the browser's address, and finds it again after a reload.

const ADDRESS_INTERVAL_MS = 400; // Safari allows few changes of the address

function stored(value) {
  try {
    if (value) sessionStorage.setItem("innonet", JSON.stringify(value));
    return JSON.parse(sessionStorage.getItem("innonet")) ?? {};
  } catch {
    return {}; // a browser that stores nothing still has the address
  }
}

// Solara gives a page up if its server needs more than half a second to answer after a break.
const isGivenUp = () => typeof app === "object" && Boolean(app.$data?.needsRefresh);

class Address {
  constructor(play) {
    this.play = play;
    // A copy of a tab has the same storage, but must get a run of its own.
    const isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
    // The window keeps this, since the page is built anew when it finds its server again.
    window.innonetTab ??= {
      ...(isReload ? stored() : {}),
      token: crypto.getRandomValues(new Uint32Array(4)).join("-"),
    };
    this.watch = setInterval(() => {
      if (!isGivenUp()) return;
      clearInterval(this.watch);
      location.reload();
    }, 200);
    this.save = () => this.write();
    for (const event of ["beforeunload", "pagehide"]) addEventListener(event, this.save);
  }

  page() {
    return { ...window.innonetTab, address: this.frame ? this.query : location.search };
  }

  update({ frame, building }) {
    if (frame?.address === undefined || building) return;
    if (window.innonetTab.goesOn) this.play();
    window.innonetTab.goesOn = false;
    [this.frame, this.query] = [frame, `?${frame.address}`];
    if (frame.status !== "running" && !this.timer) this.write();
    this.timer ??= setTimeout(() => {
      this.timer = null;
      this.write();
    }, ADDRESS_INTERVAL_MS);
  }

  write() {
    if (!this.frame) return;
    const goesOn = isGivenUp() && this.frame.status === "running";
    stored({ earlier: window.innonetTab.token, step: this.frame.step, goesOn });
    if (location.search !== this.query) history.replaceState(history.state, "", this.query);
  }

  close() {
    clearTimeout(this.timer);
    clearInterval(this.watch);
    for (const event of ["beforeunload", "pagehide"]) removeEventListener(event, this.save);
  }
}
