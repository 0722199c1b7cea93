// A pane shows one listing, and lights up the parts of it that come from a place in the source.

import { contains, data } from "./data.js";
import { counted, fill, make, onKeys, reveal, token, visible } from "./dom.js";

/** @import { Listing, Piece } from "./data.js" */

/**
 * A stretch of one line that comes from one place.
 * @typedef {{ element: HTMLElement, place: number, line: number }} Stretch
 */

/**
 * @typedef {object} Listener
 * @property {(place: number | null, pane: Pane) => void} point the pointer is over a place
 * @property {(place: number | null, pane: Pane) => void} hold a click or a key has chosen one
 */

/** Lines of the source take these colours in turn, and so does the code that they become. */
const BANDS = 6;
const LINES_IN_A_PAGE = 15;

export class Pane {
  /** @type {Listing | null} */
  listing = null;
  /** @type {Stretch[]} */
  stretches = [];
  /** @type {Stretch[]} */
  lit = [];
  /** @type {Stretch | undefined} where the keyboard is */
  cursor = undefined;
  /** @type {WeakMap<Element, Stretch>} for its element, and for the line that it is the first of */
  owners = new WeakMap();

  /**
   * @param {{ id: string, title: string, about: string }} stage
   * @param {Listener} listener
   */
  constructor({ id, title, about }, listener) {
    this.id = id;
    this.listener = listener;
    this.about = make("span", "about", about);
    this.tally = make("span", "tally");
    this.code = Object.assign(make("div", "code"), { tabIndex: 0, role: "group", ariaLabel: title });
    this.heading = make("div", "heading", make("h2", "", title), this.about, this.tally);
    this.element = Object.assign(make("section", "card pane", this.heading, this.code), { id });

    this.code.addEventListener("pointermove", (event) =>
      listener.point(this.under(event)?.place ?? null, this),
    );
    this.code.addEventListener("pointerleave", () => listener.point(null, this));
    this.code.addEventListener("click", (event) => this.moveTo(this.under(event)));
    onKeys(this.code, () => this.keys());
  }

  get isSource() {
    return this.id === "source";
  }

  /** @param {Listing} listing */
  show(listing) {
    if (listing === this.listing) return;
    Object.assign(this, { listing, stretches: [], lit: [], cursor: undefined });
    if ("message" in listing) {
      this.code.replaceChildren(make("pre", "message", visible(listing.message)));
      return;
    }
    const lines = make("div", "lines");
    fill(
      lines,
      listing.lines.map((pieces, index) => this.line(pieces, index)),
    );
    this.code.replaceChildren(lines, listing.notice ? make("p", "notice", listing.notice) : "");
  }

  /**
   * @param {Piece[]} pieces
   * @param {number} index
   */
  line(pieces, index) {
    const line = make("div", "line");
    const count = this.stretches.length;
    /** @type {Stretch | undefined} */
    let open;
    for (const piece of pieces) {
      const place = piece[2];
      if (place === undefined) open = undefined;
      else if (place !== open?.place) {
        open = { element: line.appendChild(make("span", "stretch")), place, line: index };
        this.stretches.push(open);
        this.owners.set(open.element, open);
      }
      (open?.element ?? line).append(token(piece));
    }
    const first = this.stretches.at(count);
    const number = this.isSource ? index + 1 : first && data.places[first.place].line;
    if (number) line.dataset.number = String(number);
    if (first && number) {
      line.classList.add(`band${number % BANDS}`);
      this.owners.set(line, first);
    }
    return line;
  }

  /** @param {Event} event */
  under({ target }) {
    const element = target instanceof Element && target.closest(".stretch, .line");
    return element ? this.owners.get(element) : undefined;
  }

  /**
   * Lights what comes from the place or from any expression inside it.
   * @param {number | null} place
   * @param {boolean} scroll
   */
  light(place, scroll) {
    for (const { element } of this.lit) element.classList.remove("lit");
    const isLit = (/** @type {Stretch} */ stretch) =>
      place !== null && contains(data.places[place], data.places[stretch.place]);
    this.lit = this.stretches.filter(isLit);
    for (const { element } of this.lit) element.classList.add("lit");

    const lines = new Set(this.lit.map(({ line }) => line)).size;
    this.tally.textContent =
      place === null || this.isSource ? "" : lines ? counted(lines, "line") : "no code";
    this.tally.classList.toggle("none", lines === 0);
    const first = (!this.isSource && this.lit.find((stretch) => stretch.place === place)) || this.lit.at(0);
    if (scroll && first) reveal(this.code, first.element);
  }

  /** @param {Stretch | undefined} stretch */
  moveTo(stretch) {
    this.cursor?.element.classList.remove("cursor");
    this.cursor = stretch;
    stretch?.element.classList.add("cursor");
    this.listener.hold(stretch?.place ?? null, this);
  }

  /** @returns {Record<string, () => void>} */
  keys() {
    const { stretches, lit } = this;
    // With nothing to move between, the keys scroll as usual.
    if (stretches.length === 0) return {};
    // The keyboard carries on from whatever another pane has lit here.
    const from = this.cursor && (lit.length === 0 || lit.includes(this.cursor)) ? this.cursor : lit.at(0);
    const go = (/** @type {(from: Stretch) => Stretch | undefined} */ find) => () => {
      const to = from ? (find(from) ?? from) : stretches[0];
      this.moveTo(to);
      reveal(this.code, to.element);
    };
    const down = (/** @type {number} */ lines) =>
      go((at) => stretches.find(({ line }) => line >= at.line + lines) ?? stretches.at(-1));
    const up = (/** @type {number} */ lines) =>
      go((at) => {
        const above = stretches.findLast(({ line }) => line <= at.line - lines) ?? stretches[0];
        return stretches.find(({ line }) => line === above.line);
      });
    return {
      ArrowLeft: go((at) => stretches[stretches.indexOf(at) - 1]),
      ArrowRight: go((at) => stretches[stretches.indexOf(at) + 1]),
      ArrowUp: up(1),
      ArrowDown: down(1),
      PageUp: up(LINES_IN_A_PAGE),
      PageDown: down(LINES_IN_A_PAGE),
      Home: up(Infinity),
      End: down(Infinity),
      n: () => this.scrollToNextLit(),
    };
  }

  /** Goes round to the first after the last. */
  scrollToNextLit() {
    const bottom = this.code.getBoundingClientRect().top + this.code.clientHeight;
    const next =
      this.lit.find(({ element }) => element.getBoundingClientRect().bottom > bottom) ?? this.lit.at(0);
    if (next) reveal(this.code, next.element);
  }
}
