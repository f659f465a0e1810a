// Making elements. Text goes in as text nodes only, so nothing that a user pastes becomes markup.

export const $ = (selector) => document.querySelector(selector);

export const wantsCalm = () => matchMedia("(prefers-reduced-motion: reduce)").matches;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined || value === null) continue;
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) node.style.setProperty(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Put text on the clipboard, and let the button say how that went. */
export async function copy(button, text) {
  button.dataset.label ??= button.textContent;
  button.textContent = await navigator.clipboard.writeText(text).then(
    () => "Copied",
    () => "Not allowed",
  );
  setTimeout(() => (button.textContent = button.dataset.label), 2000);
}

/** Replace a list of buttons without taking the keyboard's focus away from it. */
export function refill(parent, children) {
  const place = [...parent.querySelectorAll("button")].indexOf(document.activeElement);
  parent.replaceChildren(...children);
  const buttons = parent.querySelectorAll("button");
  if (place >= 0) (buttons[place] ?? buttons[0] ?? $("#status")).focus({ preventScroll: true });
}

/** Not `disabled`, which would drop the keyboard's focus. */
export const enable = (button, isOn) => button.setAttribute("aria-disabled", !isOn);

/** An element that is hidden while it has the keyboard's focus hands that to its `heir`. */
export function show(element, isShown, heir = $("#status")) {
  if (!isShown && element.contains(document.activeElement)) heir.focus({ preventScroll: true });
  element.hidden = !isShown;
}
