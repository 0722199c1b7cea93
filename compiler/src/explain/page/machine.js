// Stepping through a run of the CK machine, which the compiler recorded.

import { data } from "./data.js";
import { byId, counted, fill, make, onKeys, reveal, token, visible } from "./dom.js";

/** @import { Run, Stack, Step } from "./data.js" */
/** @import { Stages } from "./stages.js" */

/** The rules that involve the metacontinuation stand out in the list of steps. */
const CONTROL = new Set(["handle", "leave", "catch", "perform", "forward", "unhandled", "resume"]);
const STEPS_IN_A_PAGE = 10;

export class Machine {
  /** @type {Run} */
  run = { steps: [], end: null, notice: "" };
  index = 0;
  slider = /** @type {HTMLInputElement} */ (byId("position"));
  history = byId("history");
  /** @type {HTMLElement[]} */
  rows = [];

  /**
   * @param {Stages} stages
   * @param {() => void} moved
   */
  constructor(stages, moved) {
    this.stages = stages;
    this.moved = moved;
    const keys = this.keys();
    const buttons = { first: keys.Home, back: keys.ArrowLeft, forward: keys.ArrowRight, last: keys.End };
    for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
    this.slider.addEventListener("input", () => this.go(this.slider.valueAsNumber));
    onKeys(this.history, () => ({
      ArrowUp: keys.ArrowLeft,
      ArrowDown: keys.ArrowRight,
      PageUp: () => this.go(this.index - STEPS_IN_A_PAGE),
      PageDown: () => this.go(this.index + STEPS_IN_A_PAGE),
    }));
  }

  keys() {
    return {
      Home: () => this.go(0),
      ArrowLeft: () => this.go(this.index - 1),
      ArrowRight: () => this.go(this.index + 1),
      End: () => this.go(Infinity),
    };
  }

  /**
   * @param {Run} run
   * @param {number} [ordinal] of the step; by default where it was, or the start of another run
   */
  show(run, ordinal = run === this.run ? this.ordinal : 1) {
    if (run !== this.run) {
      this.run = run;
      this.rows = run.steps.map((step, at) => this.row(step, at));
      fill(this.history, this.rows);
      this.slider.max = String(run.steps.length - 1);
      byId("machine-notice").textContent = run.notice;
    }
    // A step of the library may have been passed over; then the next one stands for it.
    const index = run.steps.findIndex(({ taken }) => taken + 1 >= ordinal);
    this.go(index < 0 ? Infinity : index);
  }

  /** The number that the present step is shown with. It counts the library's steps too. */
  get ordinal() {
    return this.run.steps[this.index].taken + 1;
  }

  /**
   * @param {Step} step
   * @param {number} index
   */
  row({ taken, rule, printed }, index) {
    const name = make("span", rule && CONTROL.has(rule) ? "control" : "", rule ?? this.lastName);
    const row = make("div", "", make("span", "ordinal", rule ? String(taken + 1) : ""), name);
    if (printed) row.append(make("span", "prints", "output"));
    row.addEventListener("click", () => this.go(index));
    return Object.assign(row, { id: `step${index}`, role: "option" });
  }

  /** What stands in the place of a rule at the end. */
  get lastName() {
    return this.run.end === null ? "stopped" : "halt";
  }

  /** @param {number} index */
  go(index) {
    const { steps, end, notice } = this.run;
    this.rows[this.index]?.removeAttribute("aria-selected");
    this.index = Math.max(0, Math.min(index, steps.length - 1));
    const [step, row, isLast] = [steps[this.index], this.rows[this.index], this.index === steps.length - 1];

    row.ariaSelected = "true";
    this.history.setAttribute("aria-activedescendant", row.id);
    reveal(this.history, row);
    this.slider.valueAsNumber = this.index;
    const total = counted(steps[steps.length - 1].taken, "step");
    const counter = isLast ? `after ${total}` : `${this.ordinal.toLocaleString("en")} of ${total}`;
    byId("counter").textContent = this.slider.ariaValueText = counter;
    // A button that was disabled outright would drop the focus.
    byId("first").ariaDisabled = byId("back").ariaDisabled = String(this.index === 0);
    byId("last").ariaDisabled = byId("forward").ariaDisabled = String(isLast);

    const [schema, words] = step.rule
      ? data.rules[step.rule]
      : ["", end === null ? notice : `The program ends: ${end}`];
    byId("rule-name").textContent = step.rule ?? this.lastName;
    byId("rule-schema").textContent = schema;
    byId("rule-words").replaceChildren(visible(words));
    const skipped = step.taken - (this.index ? steps[this.index - 1].taken + 1 : 0);
    const remarks = [
      step.inLibrary && "in the library",
      skipped && `after ${counted(skipped, "step")} of the library`,
    ];
    byId("term-remark").textContent = remarks.filter(Boolean).join(", ");
    byId("term").replaceChildren(this.term("", step.term));
    byId("stack").replaceChildren(...this.frames(step.stack, [make("div", "end", "nil")]));
    byId("metacontinuation").replaceChildren(...this.handlers(step));

    const output = byId("output");
    const earlier = steps.slice(0, this.index).map(({ printed }) => printed);
    output.replaceChildren(visible(earlier.join("")), make("ins", "", visible(step.printed)));
    output.scrollTop = output.scrollHeight;

    this.stages.rest(data.terms[step.term].place);
    this.moved();
  }

  /**
   * @param {string} className
   * @param {number} index
   */
  term(className, index) {
    const { pieces, place } = data.terms[index];
    const element = make("div", className, ...pieces.map(token));
    element.addEventListener("pointermove", () => this.stages.point(place));
    element.addEventListener("pointerleave", () => this.stages.point(null));
    return element;
  }

  /**
   * @param {Stack} stack
   * @param {Node[]} bottom what to show under its last frame
   */
  frames({ frames, more }, bottom) {
    const rest = more ? [make("div", "end", `and ${counted(more, "more frame")}`)] : bottom;
    return [...frames.map((frame) => this.term("frame", frame)), ...rest];
  }

  /** @param {Step} step */
  handlers({ handlers, moreHandlers }) {
    const segments = handlers.map(({ handler, stack }) =>
      make("div", "segment", this.term("frame handler", handler), ...this.frames(stack, [])),
    );
    return [
      ...segments,
      make("div", "end", moreHandlers ? `and ${counted(moreHandlers, "more handler")}` : "nil"),
    ];
  }
}
