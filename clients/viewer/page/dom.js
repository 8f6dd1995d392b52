// The page's small parts. Text reaches the document only through `make`, `append` and `textContent`, never as markup.

/** @typedef {"good" | "warning" | "bad" | "idle"} Tone */
/** @typedef {{name: string, colour: string}} LegendEntry */

/**
 * @param {string} selector
 * @param {ParentNode} within
 * @returns {HTMLElement}
 */
export function find(selector, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof HTMLElement)) throw new Error(`the page has no ${selector}`);
  return found;
}

/** @param {ParentNode} panel */
export const canvasOf = (panel) => /** @type {HTMLCanvasElement} */ (find("canvas", panel));

/** @param {HTMLCanvasElement} canvas */
export const penOf = (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className = "", ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

const style = getComputedStyle(document.documentElement);

/** The style sheet's colours, for the canvases. */
export const colours = Object.fromEntries(
  ["panel", "line", "text", "faint", "good", "warning", "bad", "blue", "violet"].map((name) => [
    name,
    style.getPropertyValue(`--${name}`).trim(),
  ]),
);

/**
 * @param {HTMLElement} panel
 * @param {LegendEntry[]} entries
 */
export function showLegend(panel, entries) {
  const items = entries.map(({ name, colour }) => {
    const item = make("li", "", name);
    item.style.setProperty("--tone", colour);
    return item;
  });
  find(".legend", panel).replaceChildren(...items);
}

/**
 * A row of buttons, one of them pressed. They are made anew only when the names change, so that no click is lost.
 * @param {HTMLElement} row
 * @param {string[]} names
 * @param {string | undefined} chosen
 * @param {(name: string) => void} choose
 */
export function showChoice(row, names, chosen, choose) {
  if (JSON.stringify([...row.children].map((button) => button.textContent)) !== JSON.stringify(names)) {
    row.replaceChildren(
      ...names.map((name) => Object.assign(make("button", "", name), { onclick: () => choose(name) })),
    );
  }
  for (const button of row.children) button.setAttribute("aria-pressed", String(button.textContent === chosen));
}

/**
 * Gives a function that asks for `draw` before the next repaint: once, however often it is called.
 * @param {() => void} draw
 */
export function onceAFrame(draw) {
  let asked = false;
  return () => {
    if (asked) return;
    asked = true;
    requestAnimationFrame(() => {
      asked = false;
      draw();
    });
  };
}
