// Space plays or pauses, and the right and left arrows take a step forward and back.

const KEYS_HELP = { play: "Play or pause (Space)", step: "Take one step (→). Go back with ←" };

// Each action is told whether its key is being held. Returns a function that stops listening.
function listenToKeys(target, { play, step, back }) {
  // A control keeps its own keys only if the user has come to it with Tab. After a click on Reset,
  // Space must not press Reset again.
  let isFocusFromClick = false;
  const onPointer = () => (isFocusFromClick = true);
  const onKey = (event) => {
    if (event.key === "Tab") isFocusFromClick = false;
    const act = { " ": play, ArrowRight: step, ArrowLeft: back }[event.key];
    const is = (selector) => event.target.matches?.(selector);
    if (!act || event.ctrlKey || event.metaKey || event.altKey || event.shiftKey) return;
    if (is("input:not([type=range], [type=checkbox]), [role=dialog] *")) return;
    const own = event.key === " " ? "button, select, summary, [type=checkbox]" : "input, select";
    if (is(own) && !isFocusFromClick) return;
    event.preventDefault();
    event.stopPropagation();
    if (is("select")) event.target.closest(".in-app").focus(); // or Firefox would open the menu
    if (event.type === "keydown" && !(event.repeat && event.key === " ")) act(event.repeat);
  };
  const listeners = Object.entries({ pointerdown: onPointer, keydown: onKey, keyup: onKey });
  for (const listener of listeners) target.addEventListener(...listener);
  return () => listeners.forEach((listener) => target.removeEventListener(...listener));
}
