// Making elements. The program's text only ever goes into text nodes, so it cannot become markup.

/** @import { Piece } from "./data.js" */

/** What a browser would hide or obey: controls, and changes of direction. */
const INVISIBLE = /([\p{Cc}\p{Bidi_Control}\u2028\u2029\ufeff])/gu;

const LINE_HEIGHT = 18;

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * As `replaceChildren`, for more nodes than a call can take.
 * @param {Element} parent
 * @param {Node[]} children
 */
export function fill(parent, children) {
  const fragment = document.createDocumentFragment();
  for (const child of children) fragment.append(child);
  parent.replaceChildren(fragment);
}

/**
 * The text on one line, with an escape for each invisible character.
 * @param {string} text
 */
export function spelled(text) {
  return text.replace(INVISIBLE, (character) => `\\u{${character.charCodeAt(0).toString(16)}}`);
}

/**
 * The same with its tabs and line breaks, and with the escapes marked to differ from what was typed.
 * @param {string} text
 */
export function visible(text) {
  const fragment = document.createDocumentFragment();
  text.split(INVISIBLE).forEach((part, index) => {
    const isEscaped = index % 2 === 1 && part !== "\t" && part !== "\n";
    if (part) fragment.append(isEscaped ? make("span", "invisible", spelled(part)) : part);
  });
  return fragment;
}

/** @param {Piece} piece */
export function token([text, kind]) {
  return kind ? make("span", kind, visible(text)) : visible(text);
}

/**
 * `1 line`, `2,000 lines`
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Scrolls the box, and nothing around it, until the element can be seen.
 * @param {Element} box
 * @param {Element} element
 */
export function reveal(box, element) {
  const [outer, inner] = [box.getBoundingClientRect(), element.getBoundingClientRect()];
  const [top, left] = [inner.top - outer.top, inner.left - outer.left];
  if (top < 0 || top + inner.height > box.clientHeight) {
    // A third of the way down, with no line cut in half at the top.
    box.scrollTop += top - LINE_HEIGHT * Math.floor(box.clientHeight / 3 / LINE_HEIGHT);
  }
  if (left < 0 || left + Math.min(inner.width, box.clientWidth / 3) > box.clientWidth) {
    box.scrollLeft += left - box.clientWidth / 2;
  }
}

/**
 * Calls the action for a key that is pressed in the element, unless it is a shortcut of the browser's.
 * @param {HTMLElement | SVGElement} element
 * @param {(event: KeyboardEvent) => Record<string, (() => void) | undefined>} actions
 */
export function onKeys(element, actions) {
  element.addEventListener("keydown", (event) => {
    if (!(event instanceof KeyboardEvent) || event.defaultPrevented) return;
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : actions(event)[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  });
}

/** A row of radio buttons. */
export class Choice {
  /**
   * @param {HTMLElement} element
   * @param {string[]} labels
   * @param {() => void} changed
   */
  constructor(element, labels, changed) {
    this.changed = changed;
    this.inputs = labels.map((label) => {
      const input = Object.assign(make("input", ""), { type: "radio", name: element.id });
      element.append(make("label", "", input, make("span", "", spelled(label))));
      return input;
    });
    this.index = 0;
    element.hidden = labels.length < 2;
    element.addEventListener("change", changed);
  }

  get index() {
    return this.inputs.findIndex((input) => input.checked);
  }

  set index(index) {
    this.inputs[index].checked = true;
  }

  next() {
    this.index = (this.index + 1) % this.inputs.length;
    this.changed();
  }
}
