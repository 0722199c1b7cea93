// The effect tree as SVG, with the chance of each outcome beside it.

import { data } from "./data.js";
import { byId, fill, make, reveal, spelled, visible } from "./dom.js";
import { arrange } from "./layout.js";

/** @import { Effects, Tree } from "./data.js" */
/** @import { Stages } from "./stages.js" */

/**
 * @typedef {object} Vertex
 * @property {string} label
 * @property {string} kind its class
 * @property {string} remark
 * @property {string} answer what leads to it, if its parent has a choice
 * @property {number | null} place
 * @property {Vertex | null} parent
 * @property {Vertex[]} children
 * @property {number} level
 * @property {number} width
 * @property {number} x
 * @property {SVGElement} element
 */

const SIZE = { level: 72, node: 26, padding: 11, margin: 24 };
/** The drawing grows or shrinks to fit its card within these bounds, and then scrolls. */
const ZOOM = { least: 0.8, most: 1.4 };
/** A longer label is cut short in the drawing, and is whole in the line under it. */
const LABEL_LIMIT = 32;
const CUTS = {
  depth: "below the depth that was asked for; --depth sets it",
  fuel: "out of fuel; --fuel sets how many steps a branch may take",
  limit: "not reached, because the tree is too large",
};

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @param {string} label */
function shortened(label) {
  const characters = [...spelled(label)];
  return characters.length > LABEL_LIMIT
    ? `${characters.slice(0, LABEL_LIMIT - 1).join("")}…`
    : characters.join("");
}

/**
 * @param {Tree | null} tree `null` for the answers that were not followed
 * @returns {[label: string, kind: string, remark: string]}
 */
function describe(tree) {
  if (!tree)
    return ["…", "cut", "there is a branch for every natural number; --values sets how many are drawn"];
  if ("value" in tree) return [tree.value, "value", "the result"];
  if ("end" in tree) return [tree.end, "abrupt", "how this branch ends"];
  if ("cut" in tree) return ["Ω", "cut", CUTS[tree.cut]];
  const label = tree.arguments.length ? `${tree.operation}[${tree.arguments.join(", ")}]` : tree.operation;
  return tree.operation === "print" ? [label, "print", "output"] : [label, "operation", "an operation"];
}

/** @param {string} chance `p/q`, of any size */
function fraction(chance) {
  const [numerator, denominator] = chance.split("/").map(BigInt);
  return Number((numerator * 1000n) / denominator) / 1000;
}

export class TreeView {
  /** @type {Effects | null} */
  effects = null;
  /** @type {Vertex[]} each before its children, and from left to right */
  vertices = [];
  /** @type {Vertex | undefined} */
  chosen = undefined;
  drawing = byId("drawing");
  ruler = make("canvas", "").getContext("2d");

  /** @param {Stages} stages */
  constructor(stages) {
    this.stages = stages;
    if (this.ruler) this.ruler.font = `600 12.5px ${getComputedStyle(byId("output")).fontFamily}`;
    byId("tree-level").textContent = `what the program may do, to a depth of ${data.depth}`;
  }

  /** @param {Effects} effects */
  show(effects) {
    if (effects !== this.effects) {
      Object.assign(this, { effects, vertices: [], chosen: undefined });
      const { root, chances, notice } = effects;
      byId("tree-notice").replaceChildren(visible(notice));
      byId("path").replaceChildren();
      fill(
        byId("chances"),
        chances.map(([outcome, chance]) => this.chance(outcome, chance)),
      );
      if (root && "operation" in root) this.draw(this.vertex(root, null, ""));
      else this.drawing.replaceChildren(this.absence(root));
    }
    const vertex = this.chosen ?? this.vertices.at(0);
    if (vertex) this.choose(vertex);
  }

  /** @param {Tree | null} root */
  absence(root) {
    const example =
      "type _ Effect.t += Flip : bool Effect.t\nlet main () = if Effect.perform Flip then 1 else 2";
    const ending = root && !("cut" in root) && make("code", "", visible(describe(root)[0]));
    const reason = ending
      ? [
          "This program prints nothing and leaves no operation unhandled, so its tree is just the leaf ",
          ending,
          ".",
        ]
      : [root ? `The tree is just Ω: its root is ${describe(root)[2]}.` : "This program has no tree."];
    const advice = "A tree branches wherever main () performs an operation that nothing handles:";
    return make("div", "absence", make("p", "", ...reason), make("p", "", advice), make("pre", "", example));
  }

  /**
   * @param {string} outcome
   * @param {string} chance
   */
  chance(outcome, chance) {
    const bar = make("span", "bar");
    bar.style.width = `${100 * fraction(chance)}%`;
    const figure = make("span", "figure", chance === "1/1" ? "1" : chance);
    return make("div", "chance", make("code", "", visible(outcome)), make("span", "track", bar), figure);
  }

  /** @param {string} text */
  measure(text) {
    return this.ruler?.measureText(shortened(text)).width ?? 0;
  }

  /**
   * @param {Tree | null} tree
   * @param {Vertex | null} parent
   * @param {string} answer
   */
  vertex(tree, parent, answer) {
    const [label, kind, remark] = describe(tree);
    const width = Math.max(this.measure(label) + 2 * SIZE.padding, this.measure(answer));
    const level = parent ? parent.level + 1 : 0;
    const element = shape("g", {
      class: `vertex ${kind}`,
      id: `vertex${this.vertices.length}`,
      role: "treeitem",
    });
    /** @type {Vertex} */
    const vertex = {
      label,
      kind,
      remark,
      answer,
      place: null,
      parent,
      children: [],
      level,
      width,
      x: 0,
      element,
    };
    this.vertices.push(vertex);
    if (tree && "operation" in tree) {
      const isChoice = tree.branches.length > 1 || tree.endless;
      vertex.place = tree.place ?? null;
      vertex.children = tree.branches.map((branch) =>
        this.vertex(branch.tree, vertex, isChoice ? branch.answer : ""),
      );
      if (tree.endless) vertex.children.push(this.vertex(null, vertex, ""));
    }
    return vertex;
  }

  /** @param {Vertex} root */
  draw(root) {
    const extent = arrange(root);
    const width = extent.width + 2 * SIZE.margin;
    const height = (extent.levels - 1) * SIZE.level + SIZE.node + 2 * SIZE.margin;
    const viewBox = [-SIZE.margin, -SIZE.margin, width, height].join(" ");
    const svg = shape("svg", {
      viewBox,
      role: "tree",
      tabindex: 0,
      "aria-label": "Effect tree",
    });
    fill(
      svg,
      this.vertices.map((vertex) => this.paint(vertex)),
    );
    Object.assign(svg.style, {
      minWidth: `${width * ZOOM.least}px`,
      minHeight: `${height * ZOOM.least}px`,
      maxWidth: `${width * ZOOM.most}px`,
      maxHeight: `${height * ZOOM.most}px`,
    });
    this.drawing.replaceChildren(svg);
  }

  /**
   * Draws the vertex, and the edge that leads to it.
   * @param {Vertex} vertex
   */
  paint(vertex) {
    const { element, parent, x, label, answer, level, kind } = vertex;
    const [y, width] = [level * SIZE.level, this.measure(label) + 2 * SIZE.padding];
    if (parent) {
      const [start, end] = [y - SIZE.level + SIZE.node, answer ? y - 18 : y];
      const middle = (start + end) / 2;
      element.append(
        shape("path", { d: `M${parent.x} ${start}C${parent.x} ${middle} ${x} ${middle} ${x} ${end}` }),
      );
      if (answer) element.append(shape("text", { class: "answer", x, y: y - 10 }, shortened(answer)));
    }
    const rx = kind === "operation" ? SIZE.node / 2 : 5;
    element.append(shape("rect", { x: x - width / 2, y, width, height: SIZE.node, rx }));
    element.append(shape("text", { class: "label", x, y: y + SIZE.node / 2 }, shortened(label)));
    element.ariaLevel = String(level + 1);
    element.ariaLabel = spelled(answer ? `${answer}: ${label}` : label);
    element.addEventListener("click", () => this.choose(vertex));
    element.addEventListener("pointermove", () => this.stages.point(vertex.place));
    element.addEventListener("pointerleave", () => this.stages.point(null));
    return element;
  }

  /** @param {Vertex | null | undefined} vertex */
  choose(vertex) {
    if (!vertex) return;
    this.chosen = vertex;
    const path = [vertex];
    while (path[0].parent) path.unshift(path[0].parent);
    for (const other of this.vertices) {
      other.element.classList.toggle("taken", path[other.level] === other);
      other.element.ariaSelected = String(other === vertex);
    }
    vertex.element.parentElement?.setAttribute("aria-activedescendant", vertex.element.id);
    reveal(this.drawing, vertex.element.lastElementChild ?? vertex.element);

    const answers = path.flatMap(({ parent, answer }) => (answer ? [`${parent?.label} = ${answer}`] : []));
    const after = answers.length ? [", after ", make("code", "", visible(answers.join(", ")))] : [];
    byId("path").replaceChildren(make("code", "", visible(vertex.label)), ` is ${vertex.remark}`, ...after);
    this.stages.rest(vertex.place);
  }

  keys() {
    const row = this.vertices.filter(({ level }) => level === this.chosen?.level);
    const index = row.findIndex((vertex) => vertex === this.chosen);
    return {
      ArrowUp: () => this.choose(this.chosen?.parent),
      ArrowDown: () => this.choose(this.chosen?.children[0]),
      ArrowLeft: () => this.choose(row[index - 1]),
      ArrowRight: () => this.choose(row[index + 1]),
      Home: () => this.choose(this.vertices[0]),
    };
  }
}
