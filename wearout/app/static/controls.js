// Sends what the user does with the controls of controls.py.

import { keyed, show, stopsOf, typing, unheard } from "./fields.js";
import { goTo, on, send } from "./messages.js";

const PAUSE = 700; // milliseconds after the last letter, before a box is sent

function set(updates) {
  const number = send({ updates });
  for (const [key, value] of Object.entries(updates)) {
    clearTimeout(typing.get(key)?.timer);
    typing.delete(key);
    unheard.set(key, { value, number });
    show(key, value);
  }
}

// A range that is being set is meant to count.
function setRange(key, updates) {
  const box = keyed(key)[0]?.closest(".sliders")?.querySelector("[type=checkbox]");
  set(box ? { ...updates, [box.dataset.key]: "yes" } : updates);
}

const sendTyped = (key) => setRange(key, { [key]: typing.get(key).value });

on("input", "[type=text][data-key]", ({ dataset: { key }, value }) => {
  clearTimeout(typing.get(key)?.timer);
  typing.set(key, { value, timer: setTimeout(() => sendTyped(key), PAUSE) });
});
for (const type of ["focusout", "keydown"]) {
  on(type, "[type=text][data-key]", ({ dataset: { key } }, event) => {
    if (typing.has(key) && (event.key ?? "Enter") === "Enter") sendTyped(key);
  });
}

// One end of a range pushes the other along, so that neither can get stuck beneath it.
on("input", "[type=range][data-key]", (slider) => {
  const [low, high] = slider.parentElement.children;
  const stops = stopsOf(slider);
  const way = slider === low ? 1 : -1;
  const place = high && !stops[+slider.value + way] ? +slider.value - way : +slider.value;
  const updates = { [slider.dataset.key]: stops[place] };
  const other = high && (slider === low ? high : low).dataset.key;
  if (other && way * (keyed(other, "[type=text]")[0].value - stops[place]) <= 0) updates[other] = stops[place + way];
  setRange(slider.dataset.key, updates);
});

on("change", "select[data-key], [type=radio][data-key]", (control) => set({ [control.dataset.key]: control.value }));
on("change", "[type=checkbox][data-key]", (box) => set({ [box.dataset.key]: box.checked ? "yes" : "" }));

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
