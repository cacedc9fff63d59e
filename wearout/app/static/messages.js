// What the page tells the server, and what it knows of the server's state.

let sent = 0;

// Gives the number of the message.
export function send(message) {
  sent += 1;
  document.body.dataset.sent = sent;
  Shiny.setInputValue("did", { ...message, number: sent }, { priority: "event" });
  return sent;
}

export function state() {
  return JSON.parse(document.querySelector("[data-state]")?.dataset.state ?? "{}");
}

export function goTo(tab) {
  const link = document.querySelector(`#tab [data-value="${tab}"]`);
  link.click();
  link.focus();
}

// Calls back for an event on any element that matches, now or later.
export function on(type, selector, callback) {
  document.addEventListener(type, (event) => {
    const element = event.target.closest?.(selector);
    if (element) callback(element, event);
  });
}
