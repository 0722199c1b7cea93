// Where the nodes of a tree go: each subtree as close to the one on its left as their outlines allow,
// and each parent midway over its children (Reingold and Tilford, Tidier Drawings of Trees).

/**
 * @typedef {object} Box
 * @property {number} width
 * @property {number} x of its middle
 * @property {Box[]} children
 */

/** @typedef {{ left: number, right: number }[]} Outline the extent of each level, from the root's middle */

const GAP = 18;

/**
 * Sets every `x`, so that the drawing starts at 0.
 * @param {Box} root
 * @returns {{ width: number, levels: number }}
 */
export function arrange(root) {
  const outline = pack(root);
  const left = Math.min(...outline.map((level) => level.left));
  const right = Math.max(...outline.map((level) => level.right));
  shift(root, -left);
  return { width: right - left, levels: outline.length };
}

/**
 * Sets the `x` of everything under the box, each relative to its parent.
 * @param {Box} box
 * @returns {Outline}
 */
function pack(box) {
  /** @type {Outline} */
  const below = [];
  for (const child of box.children) {
    const outline = pack(child);
    const clearances = outline
      .slice(0, below.length)
      .map(({ left }, level) => below[level].right + GAP - left);
    child.x = Math.max(0, ...clearances);
    outline.forEach(({ left, right }, level) => {
      below[level] = { left: below.at(level)?.left ?? left + child.x, right: right + child.x };
    });
  }
  const middle = (box.children.at(-1)?.x ?? 0) / 2;
  for (const child of box.children) child.x -= middle;
  const centred = below.map(({ left, right }) => ({ left: left - middle, right: right - middle }));
  return [{ left: -box.width / 2, right: box.width / 2 }, ...centred];
}

/**
 * @param {Box} box
 * @param {number} origin
 */
function shift(box, origin) {
  box.x += origin;
  for (const child of box.children) shift(child, box.x);
}
