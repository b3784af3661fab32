// Brings a browser tab back to its server as soon as that can be reached.

// Solara gives a page up if its server needs more than half a second to answer after a break.
const isGivenUp = () => typeof app === "object" && Boolean(app.$data?.needsRefresh);
// It then ends the connection for good, as it does when the user leaves.
const isHungUp = () => Boolean(window.solara?.debug?.kernel().isDisposed);

// For each failed try, Jupyter's client sets a timer that later ends even a working connection.
// So it must not hear of the failure. It sets its handlers again when a socket opens.
// The client comes with Solara, whose version is fixed.
function hideFailedTries(kernel) {
  const createSocket = kernel._createSocket;
  kernel._createSocket = () => {
    createSocket();
    kernel._ws.onclose = kernel._ws.onerror = null;
  };
}

// This lasts as long as the window, since the page is taken down while there is no server.
function holdLifeline() {
  const kernel = window.solara?.debug?.kernel();
  if (window.innonetLifeline || !kernel) return;
  hideFailedTries(kernel);
  window.innonetLifeline = setInterval(() => {
    if (isGivenUp()) {
      clearInterval(window.innonetLifeline);
      return location.reload();
    }
    // Left alone, Solara waits up to a minute between two tries, and then stops trying.
    if (isHungUp() || solara.debug.ws()?.readyState < WebSocket.CLOSING) return;
    kernel.reconnect().catch(() => {});
  }, 500);
  // The Back button may bring a page that has closed its connection for good.
  addEventListener("pageshow", (event) => event.persisted && location.reload());
}
