// Space plays or pauses, and the right and left arrows take a step forward and back.

const KEYS_HELP = { play: "Play or pause (Space)", step: "Take one step (→). Go back with ←" };

// Returns a function that stops listening.
function listenToKeys(target, { play, step, back }) {
  // After a click on Reset, Space must not press Reset again. After Tab, it must.
  let isFocusFromClick = false;
  const onPointer = () => (isFocusFromClick = true);
  const onKey = (event) => {
    if (event.key === "Tab") isFocusFromClick = false;
    const act = { " ": play, ArrowRight: step, ArrowLeft: back }[event.key];
    const is = (selector) => event.target.matches?.(selector);
    if (!act || event.ctrlKey || event.metaKey || event.altKey || event.shiftKey) return;
    if (is("input:not([type=range]), select, summary") || event.target.closest?.("[role=dialog]"))
      return;
    if (event.key === " " ? is("button") && !isFocusFromClick : is("input")) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "keydown" && !(event.repeat && event.key === " ")) act();
  };
  const listeners = Object.entries({ pointerdown: onPointer, keydown: onKey, keyup: onKey });
  for (const listener of listeners) target.addEventListener(...listener);
  return () => listeners.forEach((listener) => target.removeEventListener(...listener));
}
