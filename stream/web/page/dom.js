// Small helpers for the document. All text goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Leaves unchanged text alone, so that a screen reader does not repeat it. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Show or hide an element, and tell which. */
export function show(id, wanted) {
  byId(id).hidden = !wanted;
  return Boolean(wanted);
}

export const isPressed = (button) => button.getAttribute("aria-pressed") === "true";
export const setPressed = (button, pressed) => button.setAttribute("aria-pressed", String(pressed));

export function setItems(id, sentences) {
  byId(id).replaceChildren(...sentences.map((sentence) => element("li", {}, sentence)));
}

/** Give a select these `[value, label]` options. An open list is not disturbed unless they differ. */
export function setOptions(select, options, value = select.value) {
  const present = [...select.options].map((option) => [option.value, option.textContent]);
  if (JSON.stringify(present) !== JSON.stringify(options)) {
    select.replaceChildren(...options.map(([name, label]) => new Option(label, name)));
  }
  if (select.value !== value && options.some(([name]) => name === value)) select.value = value;
}

/** Keep one row for each item, in order. Rows are reused by key, so focus and a half-made click survive. */
export function syncRows(body, items, keyOf, create, update) {
  const rows = new Map([...body.children].map((row) => [row.dataset.key, row]));
  let next = body.firstElementChild;
  for (const item of items) {
    const key = String(keyOf(item));
    const row = rows.get(key) ?? create(item);
    rows.delete(key);
    if (row.item !== item) {
      row.dataset.key = key;
      row.item = item;
      update(row, item);
    }
    if (row === next) next = next.nextElementSibling;
    else body.insertBefore(row, next);
  }
  for (const row of rows.values()) row.remove();
}
