// What the compiler wrote into the page. Things that repeat are stored once, and known by their index.

/**
 * An expression of the source. The offsets only serve to tell what is inside what.
 * @typedef {{ file: number, start: number, end: number, line: number }} Place
 */

/**
 * Text of one colour, with the index of the innermost place that it comes from.
 * @typedef {[text: string, kind: string, place?: number]} Piece
 */

/**
 * Code, with a notice if it is not all there; or why there is none.
 * @typedef {{ lines: Piece[][], notice: string | null } | { message: string }} Listing
 */

/**
 * The top of a stack, as indices of terms, and how many frames are under that.
 * @typedef {{ frames: number[], more: number }} Stack
 */

/**
 * A configuration of the machine, and the rule that applies to it.
 * @typedef {object} Step
 * @property {number} taken how many steps come before it, the library's included
 * @property {string | null} rule
 * @property {number} term
 * @property {Stack} stack
 * @property {{ handler: number, stack: Stack }[]} handlers the top of the metacontinuation
 * @property {number} moreHandlers
 * @property {boolean} inLibrary
 * @property {string} printed since the step shown before it
 */

/**
 * The last step has no rule to apply: there the program has its `end`, or is stopped.
 * @typedef {{ steps: Step[], end: string | null, notice: string }} Run
 */

/**
 * @typedef {object} Operation
 * @property {string} operation
 * @property {string[]} arguments
 * @property {{ answer: string, tree: Tree }[]} branches
 * @property {boolean} [endless]
 * @property {number} [place]
 */

/** @typedef {Operation | { value: string } | { end: string } | { cut: "depth" | "fuel" | "limit" }} Tree */

/** @typedef {{ root: Tree | null, chances: [outcome: string, chance: string][], notice: string }} Effects */

/**
 * The program under one strategy.
 * @typedef {object} Variant
 * @property {string | null} strategy
 * @property {string} diagnostics
 * @property {{ stages: Record<string, number>[], run: Run, effects: Effects } | null} compiled
 *   with the listing of each stage, for each target
 */

/**
 * @typedef {object} Data
 * @property {string} version
 * @property {{ name: string, listing: number }[]} files the main file first
 * @property {Place[]} places
 * @property {Listing[]} listings
 * @property {{ pieces: Piece[], place: number | null }[]} terms
 * @property {Record<string, [schema: string, words: string]>} rules
 * @property {number} depth of the trees
 * @property {Variant[]} variants
 * @property {string[]} targets
 * @property {{ variant: number, target: number }} initial
 */

/** @type {Data} */
export const data = JSON.parse(document.getElementById("data")?.textContent ?? "");

/**
 * @param {Place} outer
 * @param {Place} inner
 */
export function contains(outer, inner) {
  return outer.file === inner.file && outer.start <= inner.start && inner.end <= outer.end;
}

/**
 * The smallest place that holds this one and more; itself, if there is none.
 * @param {number} place
 */
export function around(place) {
  let best = place;
  data.places.forEach((other, index) => {
    const isCloser = best === place || contains(data.places[best], other);
    if (index !== place && contains(other, data.places[place]) && isCloser) best = index;
  });
  return best;
}
