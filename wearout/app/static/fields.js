// What has been entered here that the server's controls may not show yet.

export const typing = new Map(); // by key: text that is not yet sent, and the timer that will send it
export const unheard = new Map(); // by key: the last value that was sent, and the number of its message

export const keyed = (key, kind = "") => [...document.querySelectorAll(`${kind}[data-key="${CSS.escape(key)}"]`)];
export const stopsOf = (slider) => slider.dataset.stops.split(" ");

// Makes every control of a field show this value.
export function show(key, value) {
  for (const control of keyed(key)) {
    if (control.type === "radio") control.checked = control.value === value;
    else if (control.type === "checkbox") control.checked = Boolean(value);
    else if (control.type === "range") slide(control, value);
    else if (control.value !== value) control.value = value;
  }
  const output = document.querySelector(`[data-shows="${CSS.escape(key)}"]`);
  if (output) output.value = (+value).toLocaleString("en");
}

function slide(slider, value) {
  if (!value.trim() || !Number.isFinite(+value)) return;
  const gaps = stopsOf(slider).map((stop) => Math.abs(stop - value));
  slider.value = gaps.indexOf(Math.min(...gaps));
  slider.setAttribute("aria-valuetext", value);
}
