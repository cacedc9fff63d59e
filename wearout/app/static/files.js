// Data that come in, and files that go out. A file is sent as its bytes, so the server is never given a path.

import { goTo, on, send, state } from "./messages.js";

const chooser = document.querySelector("#sources [type=file]");

function refuse(words) {
  document.getElementById("refused").textContent = words;
  if (words) goTo("data");
}

function sendFile(file) {
  if (file.size > +chooser.dataset.most) return refuse(chooser.dataset.tooLarge);
  const reader = new FileReader();
  reader.onerror = () => refuse("The browser cannot read that. Give one file, and not a folder.");
  reader.onload = () => {
    refuse("");
    send({ name: file.name ?? "", content: reader.result.split(";base64,")[1] ?? "" });
  };
  reader.readAsDataURL(file);
}

chooser.addEventListener("change", () => {
  if (chooser.files.length) sendFile(chooser.files[0]);
  chooser.value = ""; // so that a mended copy of the same file can be chosen
});

const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
document.addEventListener("dragover", (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  if (!holdsFiles(event)) return;
  event.preventDefault();
  document.body.classList.remove("dropping");
  goTo("data");
  if (event.dataTransfer.files.length > 1) refuse("Drop one file at a time.");
  else sendFile(event.dataTransfer.files[0]);
});

on("click", "[data-paste]", () => {
  const cells = document.querySelector("#sources textarea").value;
  if (cells.trim()) sendFile(new Blob([cells]));
  else refuse("There are no cells to read. Copy them from a spreadsheet, and paste them into the box.");
});
on("click", "[data-example]", (button) => {
  refuse("");
  send({ example: button.dataset.example });
});
Shiny.addCustomMessageHandler("refused", ({ words }) => refuse(words));

// The server must first have heard of all that was entered, or the file would be of older settings.
async function heard() {
  while (state().seen < +(document.body.dataset.sent ?? 0)) await new Promise((done) => setTimeout(done, 20));
}

on("click", "[data-download]", async (button) => {
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  button.parentElement.querySelector(".fault")?.remove();
  try {
    await heard();
    const response = await fetch(`${state().downloads}&what=${button.dataset.download}`);
    if (!response.ok) throw new Error(await response.text());
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: button.dataset.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    const words = { textContent: error.message, className: "fault message", role: "alert" };
    const same = document.querySelector(`[data-download="${button.dataset.download}"]`); // it may be drawn anew
    same?.parentElement.append(Object.assign(document.createElement("span"), words));
  } finally {
    button.ariaBusy = null;
  }
});

on("click", "[data-copy]", async (button) => {
  getSelection().selectAllChildren(button.closest(".lines").querySelector("pre"));
  // A page that is not on this machine gets no clipboard. The text is then selected, for Ctrl-C.
  const copied = await navigator.clipboard?.writeText(button.dataset.copy).then(() => true, () => false);
  button.textContent = copied ? "Copied" : "Press Ctrl-C";
  setTimeout(() => (button.textContent = "Copy"), 2000);
});
