// Brings a browser tab back to its server as soon as that can be reached.

// Solara gives a page up if its server needs more than half a second to answer after a break.
const isGivenUp = () => typeof app === "object" && Boolean(app.$data?.needsRefresh);

// This lasts as long as the window, since the page is taken down while there is no server.
function holdLifeline() {
  if (window.innonetLifeline) return;
  window.innonetLifeline = setInterval(() => {
    if (isGivenUp()) {
      clearInterval(window.innonetLifeline);
      return location.reload();
    }
    // Left alone, Solara waits up to a minute between two tries, and then stops trying.
    const kernel = window.solara?.debug?.kernel();
    if (!kernel || kernel.isDisposed || solara.debug.ws()?.readyState < WebSocket.CLOSING) return;
    kernel.reconnect().catch(() => {});
  }, 500);
  // The Back button may bring a page that has closed its connection for good.
  addEventListener("pageshow", (event) => event.persisted && location.reload());
}
