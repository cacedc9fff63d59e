// Sends what the user does with the controls of controls.py, and keeps their place when some are drawn anew.

import { goTo, on, send } from "./messages.js";

const PAUSE = 700; // milliseconds after the last letter, before a box is sent
const waiting = new Map(); // the timers of boxes with text that is not yet sent, by key

function set(key, value) {
  clearTimeout(waiting.get(key));
  waiting.delete(key);
  send({ updates: { [key]: value } });
}

const withKey = (kind, key) => document.querySelector(`${kind}[data-key="${CSS.escape(key)}"]`);
const stopsOf = (slider) => slider.dataset.stops.split(" ");

// A range that is being set is meant to count.
function ticked(control) {
  const box = control.closest(".sliders")?.querySelector("[type=checkbox]");
  if (box && !box.checked) box.click();
}

function sendBox(box) {
  const slider = withKey("[type=range]", box.dataset.key);
  if (slider && box.value.trim() && Number.isFinite(+box.value)) {
    const gaps = stopsOf(slider).map((stop) => Math.abs(stop - box.value));
    slider.value = gaps.indexOf(Math.min(...gaps));
    slider.setAttribute("aria-valuetext", box.value);
    ticked(slider);
  }
  set(box.dataset.key, box.value);
}

on("input", "[type=text][data-key]", (box) => {
  const key = box.dataset.key;
  clearTimeout(waiting.get(key));
  waiting.set(key, setTimeout(() => sendBox(withKey("[type=text]", key) ?? box), PAUSE));
});
for (const type of ["focusout", "keydown"]) {
  on(type, "[type=text][data-key]", (box, event) => {
    if (waiting.has(box.dataset.key) && (event.key ?? "Enter") === "Enter") sendBox(box);
  });
}

on("input", "[type=range][data-key]", (slider) => {
  const [low, high] = slider.parentElement.children;
  if (high && +low.value >= +high.value) slider.value = slider === low ? high.value - 1 : +low.value + 1;
  const key = slider.dataset.key;
  const value = stopsOf(slider)[slider.value];
  slider.setAttribute("aria-valuetext", value);
  (withKey("[type=text]", key) ?? document.querySelector(`[data-shows="${CSS.escape(key)}"]`)).value = value;
  ticked(slider);
  set(key, value);
});

on("change", "select[data-key], [type=radio][data-key]", (control) => set(control.dataset.key, control.value));
on("change", "[type=checkbox][data-key]", (box) => set(box.dataset.key, box.checked ? "yes" : ""));

function update({ updates, cure }) {
  if (updates) send({ updates: JSON.parse(updates), cure: cure !== undefined, redraw: true });
}

on("click", "button[data-updates]", (button) => update(button.dataset));
on("change", "select[data-role]", (menu) => update(menu.selectedOptions[0].dataset));
on("submit", "form[data-answers]", (form, event) => {
  event.preventDefault();
  const updates = { ...JSON.parse(form.dataset.with), [form.dataset.answers]: form.querySelector("input").value };
  update({ updates: JSON.stringify(updates) });
});
on("click", "[data-tab]", (button) => goTo(button.dataset.tab));
on("click", "[data-action]", (button) => {
  const action = button.dataset.action;
  send({ action, redraw: action === "reset" });
  if (action === "sample" && !button.closest("#sampler_controls")) goTo("sampler");
});

// An output is replaced whole, so the focus, any text being typed, and what was unfolded must be put back.

const CONTROLS = "input, select, button, summary, [tabindex]";
const nameOf = (control) => {
  const value = control.type === "radio" ? control.value : "";
  return [control.type, control.dataset.key ?? control.ariaLabel ?? control.textContent, value].join("|");
};

function placeIn(output) {
  const control = output.contains(document.activeElement) ? document.activeElement : null;
  const typing = control?.type === "text" && waiting.has(control.dataset.key);
  return {
    name: control && nameOf(control),
    text: typing ? control.value : null,
    selection: control?.type === "text" ? [control.selectionStart, control.selectionEnd] : null,
    unfolded: output.querySelector("details")?.open,
    scrolled: output.querySelector(".sheet")?.scrollLeft,
  };
}

function restore(output, place) {
  const details = output.querySelector("details");
  if (details && place.unfolded) details.open = true;
  output.querySelector(".sheet")?.scrollTo(place.scrolled ?? 0, 0);
  if (!place.name || document.activeElement !== document.body) return;
  const controls = [...output.querySelectorAll(CONTROLS)];
  const same = controls.find((each) => nameOf(each) === place.name);
  (same ?? controls[0] ?? document.querySelector("#tab .active")).focus({ preventScroll: true });
  if (same && place.text !== null) same.value = place.text;
  if (same && place.selection) same.setSelectionRange(...place.selection);
}

$(document).on("shiny:value", ({ target: output }) => {
  const place = placeIn(output);
  const observer = new MutationObserver(() => {
    observer.disconnect();
    restore(output, place);
  });
  observer.observe(output, { childList: true });
});

$(document).on("shiny:disconnected", () => (document.getElementById("stopped").hidden = false));
