// Building elements. Strings become text nodes, so users' text can never be markup.

export const $ = (selector, root = document) => root.querySelector(selector);

/** el("a", {href: "/", class: "button", onclick}, "Back"). Null and false attributes and children are left out. */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

/** Leaves unchanged text alone, so that a screen reader does not say it again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** `tone` is good, busy, warn or bad. */
export const badge = (text, tone = "") => el("span", { class: `badge ${tone}` }, text);

export const simulatedBadge = (thing) => thing.simulated && badge("SIMULATED", "simulated");
