// Puts the server's outputs on the page. Each is replaced whole, which the user must never feel: not in the middle of a
// click or a drag, and with the focus, what was entered meanwhile and what was unfolded all put back.

import { show, typing, unheard } from "./fields.js";
import { on } from "./messages.js";

const CONTROLS = "input, select, button, summary, [tabindex]";
const held = new Map(); // outputs that wait for the pointer to let go, with their new content
let pressed = null;

function nameOf(control) {
  const value = control.type === "radio" ? control.value : "";
  return [control.type, control.dataset.key ?? control.ariaLabel ?? control.textContent, value].join("|");
}

function draw(output, html) {
  const focused = output.contains(document.activeElement) ? document.activeElement : null;
  const selection = focused?.type === "text" && [focused.selectionStart, focused.selectionEnd];
  const unfolded = output.querySelector("details")?.open;
  const scrolled = output.querySelector(".sheet")?.scrollLeft ?? 0;

  output.innerHTML = html; // the server has escaped every text in it

  const seen = +(output.querySelector("[data-seen]")?.dataset.seen ?? Infinity);
  for (const [key, { value, number }] of unheard) if (number > seen) show(key, value);
  for (const [key, { value }] of typing) show(key, value);
  if (unfolded) output.querySelector("details")?.setAttribute("open", "");
  output.querySelector(".sheet")?.scrollTo(scrolled, 0);
  if (!focused) return;
  const controls = [...output.querySelectorAll(CONTROLS)];
  const same = controls.find((each) => nameOf(each) === nameOf(focused));
  (same ?? controls[0] ?? document.querySelector("#tab .active")).focus({ preventScroll: true });
  if (same && selection) same.setSelectionRange(...selection);
}

$(document).on("shiny:value", (event) => {
  event.preventDefault();
  const html = event.value?.html ?? "";
  if (event.target.contains(pressed)) {
    held.set(event.target, html);
  } else {
    held.delete(event.target);
    draw(event.target, html);
  }
});

// After the click that follows, which needs its control to be there still.
function release() {
  const letGo = pressed;
  setTimeout(() => {
    if (pressed !== letGo) return;
    pressed = null;
    for (const [output, html] of held) draw(output, html);
    held.clear();
  });
}

document.addEventListener("pointerdown", (event) => (pressed = event.target.closest(`${CONTROLS}, label`)));
for (const type of ["pointerup", "pointercancel", "keydown"]) document.addEventListener(type, release);
// An open menu keeps the pointer's release to itself.
on("change", "select", release);
document.addEventListener("pointermove", (event) => pressed && !event.buttons && release());

$(document).on("shiny:disconnected", () => (document.getElementById("stopped").hidden = false));
