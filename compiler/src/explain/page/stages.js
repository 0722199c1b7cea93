// The six panes, and the one place in the source that they all light up.

import { around, data } from "./data.js";
import { byId, make, spelled, visible } from "./dom.js";
import { Pane } from "./pane.js";

const STAGES = [
  { id: "source", title: "Source", about: "" },
  { id: "cbpv", title: "CBPV", about: "the order of evaluation, spelled out" },
  { id: "opt", title: "Optimised", about: "CBPV after the optimiser" },
  { id: "cps", title: "CPS", about: "closures and continuations" },
  { id: "clif", title: "CLIF", about: "Cranelift’s IR" },
  { id: "asm", title: "Assembly", about: "" },
];

export class Stages {
  /** @type {number | null} chosen by a click or a key; the pointer cannot change it */
  held = null;
  /** @type {number | null} */
  pointed = null;
  /** @type {number | null} that of the machine's step or the tree's node */
  resting = null;
  /** What the status line says while nothing is chosen. */
  hint = "";

  /** @param {() => void} toggled */
  constructor(toggled) {
    this.panes = STAGES.map((stage) => new Pane(stage, this));
    this.source = this.panes[0];
    byId("failure").before(...this.panes.map(({ element }) => element));

    this.toggles = STAGES.map(({ title }) => {
      const input = Object.assign(make("input", ""), { type: "checkbox", checked: true });
      input.addEventListener("change", toggled);
      byId("toggles").append(make("label", "", input, make("span", "", title)));
      return input;
    });

    this.files = Object.assign(make("select", ""), { ariaLabel: "File" });
    this.files.append(...data.files.map(({ name }) => new Option(spelled(name))));
    this.files.addEventListener("change", () => this.showFile(this.files.selectedIndex));
    this.source.about.append(data.files.length > 1 ? this.files : spelled(data.files[0].name));
    this.warnings = Object.assign(make("pre", "message"), { tabIndex: 0 });
    this.source.element.append(make("details", "warnings", make("summary", "", "Warnings"), this.warnings));
    this.showFile(0);
  }

  /** @param {number} index */
  showFile(index) {
    if (
      this.source.listing === data.listings[data.files[index].listing] &&
      index === this.files.selectedIndex
    )
      return;
    this.files.selectedIndex = index;
    this.source.show(data.listings[data.files[index].listing]);
    this.source.light(this.place, true);
  }

  /**
   * @param {string[]} ids the panes to show
   * @param {Record<string, number>} listings
   * @param {string} target
   * @param {string} warnings
   */
  show(ids, listings, target, warnings) {
    for (const pane of this.panes) {
      pane.element.hidden = !ids.includes(pane.id);
      if (!pane.element.hidden && !pane.isSource) pane.show(data.listings[listings[pane.id]]);
      if (pane.id === "asm") pane.about.textContent = target;
    }
    this.warnings.replaceChildren(visible(warnings));
  }

  /** The panes that the user has not hidden. */
  get wanted() {
    return this.panes.filter((_, index) => this.toggles[index].checked).map(({ id }) => id);
  }

  get place() {
    return this.held ?? this.pointed ?? this.resting;
  }

  /**
   * @param {number | null} place
   * @param {Pane} [origin]
   */
  point(place, origin) {
    if (place === this.pointed) return;
    this.pointed = place;
    if (this.held === null) this.light(origin);
  }

  /**
   * @param {number | null} place
   * @param {Pane} [origin]
   */
  hold(place, origin) {
    this.held = place;
    this.pointed = null;
    this.light(origin);
  }

  /** @param {number | null} place */
  rest(place) {
    this.resting = place;
    this.hold(null);
  }

  widen() {
    if (this.place !== null) this.hold(around(this.place));
  }

  /** @param {Pane} [origin] stays still, so that nothing moves under the pointer */
  light(origin) {
    const { place } = this;
    if (place !== null && origin !== this.source) this.showFile(data.places[place].file);
    for (const pane of this.panes) {
      if (!pane.element.hidden) pane.light(place, pane !== origin);
    }
    byId("status").replaceChildren(...this.status());
  }

  /** @returns {(Node | string)[]} */
  status() {
    const place = this.held ?? this.pointed;
    if (place === null) return [this.hint];
    const { file, line } = data.places[place];
    const where = make("code", "", spelled(`${data.files[file].name}:${line}`));
    return [where, this.held === null ? " Click to hold it." : " Held: Esc lets go, and w widens."];
  }
}
