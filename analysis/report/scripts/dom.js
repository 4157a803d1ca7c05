// Building elements. Strings become text nodes, so names from a scenario stay text.

export const byId = (id) => document.getElementById(id);

export const el = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
}

function filled(node, attributes, children) {
  setAttributes(node, attributes ?? {});
  for (const child of children.flat()) if (child || child === 0) node.append(child);
  return node;
}

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

// A labelled drop-down list. `onChoice` gets the index of the chosen text.
export function choice(label, texts, onChoice, chosen = 0) {
  const options = texts.map((text) => el("option", {}, text));
  const select = el("select", { onchange: () => onChoice(select.selectedIndex) }, options);
  select.selectedIndex = chosen;
  return el("label", {}, `${label} `, select);
}
