// Building the page. Text always goes in as text nodes, so that no name can become markup.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter((child) => child !== null && child !== false));
  return node;
}

export const note = (text) => element("p", { className: "muted" }, text);
export const nextStep = (step, text) => element("a", { className: "button primary", href: `#${step}` }, text);
export const row = (cell, ...values) => element("tr", {}, values.map((value) => element(cell, {}, value)));

const shown = new WeakMap();

// Rebuilds a region only when what it shows has changed, so that focus and typing survive other updates.
export function fill(node, content, build) {
  const key = JSON.stringify(content);
  if (shown.get(node) === key) return;
  shown.set(node, key);
  node.replaceChildren(...[build()].flat().filter(Boolean));
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setShare(bar, share) {
  bar.style.width = `${100 * Math.min(1, Math.max(0, share))}%`;
}

export function setOptions(select, options) {
  const chosen = select.value;
  fill(select, options, () => options.map(([value, text]) => element("option", { value }, text)));
  if (options.some(([value]) => value === chosen)) select.value = chosen;
}
