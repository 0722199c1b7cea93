// The controls at the top, and which cards they show. The address remembers them.

import { data } from "./data.js";
import { Choice, byId, onKeys, spelled, visible } from "./dom.js";
import { Machine } from "./machine.js";
import { Stages } from "./stages.js";
import { TreeView } from "./tree.js";

const VIEWS = [
  {
    id: "stages",
    title: "Stages",
    hint: "Point at an expression, in any pane, to see it in all the others.",
  },
  {
    id: "machine",
    title: "Machine",
    hint: "Levy’s CK machine runs the unoptimised CBPV. The arrow keys step.",
  },
  { id: "tree", title: "Effect tree", hint: "An operation has a branch for each answer that it may get." },
];

const keysDialog = /** @type {HTMLDialogElement} */ (byId("keys"));
const views = new Choice(
  byId("views"),
  VIEWS.map(({ title }) => title),
  () => render(),
);
const strategies = new Choice(
  byId("strategies"),
  data.variants.map(({ strategy }) => `by ${strategy}`),
  () => render(),
);
const targets = new Choice(
  byId("targets"),
  data.targets.map((target) => target.split("-")[0]),
  () => render(),
);
const stages = new Stages(() => render());
const machine = new Machine(stages, remember);
const treeView = new TreeView(stages);

/** @param {number} [step] */
function render(step) {
  const view = VIEWS[views.index];
  const { strategy, diagnostics, compiled } = data.variants[strategies.index];
  const shown = compiled ? view.id : "failure";
  const panes = { stages: stages.wanted, machine: ["source", "cbpv"] }[shown] ?? ["source"];

  document.body.dataset.view = shown;
  document.body.dataset.panes = String(panes.length);
  for (const id of ["failure", "machine", "tree"]) byId(id).hidden = id !== shown;
  byId("toggles").hidden = byId("targets").hidden = shown !== "stages";
  byId("outcomes").hidden = shown !== "tree" || !compiled?.effects.chances.length;
  stages.hint = compiled ? view.hint : "";
  stages.resting = null;
  stages.show(
    panes,
    compiled?.stages[targets.index] ?? {},
    data.targets[targets.index],
    compiled ? diagnostics : "",
  );
  stages.light();

  if (!compiled) {
    byId("failure-title").textContent = `By ${strategy}, this program does not compile`;
    byId("failure").lastElementChild?.replaceChildren(visible(diagnostics));
  } else if (shown === "machine") machine.show(compiled.run, step);
  else if (shown === "tree") treeView.show(compiled.effects);
  remember();
}

/** @type {number | undefined} */
let pendingAddress;

/** Waits a moment, since browsers refuse to change the address as often as a held key would. */
function remember() {
  clearTimeout(pendingAddress);
  pendingAddress = window.setTimeout(() => {
    const { strategy } = data.variants[strategies.index];
    const hidden = stages.panes.map(({ id }) => id).filter((id) => !stages.wanted.includes(id));
    const state = new URLSearchParams();
    if (views.index > 0) state.set("view", VIEWS[views.index].id);
    if (strategy && strategies.index !== data.initial.variant) state.set("strategy", strategy);
    if (targets.index !== data.initial.target) state.set("target", data.targets[targets.index]);
    if (hidden.length) state.set("hide", hidden.join(" "));
    if (document.body.dataset.view === "machine") state.set("step", String(machine.ordinal));
    if (String(state) !== location.hash.slice(1)) history.replaceState(null, "", `#${state}`);
  }, 200);
}

function recall() {
  const state = new URLSearchParams(location.hash.slice(1));
  const find = (
    /** @type {string} */ key,
    /** @type {(string | null)[]} */ names,
    /** @type {number} */ usual,
  ) => (names.includes(state.get(key)) ? names.indexOf(state.get(key)) : usual);
  views.index = find(
    "view",
    VIEWS.map(({ id }) => id),
    0,
  );
  strategies.index = find(
    "strategy",
    data.variants.map(({ strategy }) => strategy),
    data.initial.variant,
  );
  targets.index = find("target", data.targets, data.initial.target);
  const hidden = state.get("hide")?.split(" ") ?? [];
  stages.panes.forEach(({ id }, index) => (stages.toggles[index].checked = !hidden.includes(id)));
  render(Number.parseInt(state.get("step") ?? "") || 0);
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme
    ? dataset.theme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
}

/** @param {KeyboardEvent} event */
function shortcuts({ target }) {
  if (keysDialog.open || target instanceof HTMLSelectElement) return {};
  const stepping = document.body.dataset.view === "machine" ? machine.keys() : undefined;
  const walking = document.body.dataset.view === "tree" ? treeView.keys() : undefined;
  const toggles = document.body.dataset.view === "stages" ? stages.toggles : [];
  return {
    // Radio buttons and the slider have their own use for the arrows.
    ...(target instanceof HTMLInputElement ? {} : (stepping ?? walking)),
    ...Object.fromEntries(toggles.map((toggle, index) => [index + 1, () => toggle.click()])),
    ",": stepping?.ArrowLeft,
    ".": stepping?.ArrowRight,
    v: () => views.next(),
    s: () => strategies.next(),
    t: () => targets.next(),
    w: () => stages.widen(),
    d: switchTheme,
    "?": () => keysDialog.showModal(),
    Escape: () => stages.hold(null),
  };
}

document.title = `${spelled(data.files[0].name)} · cbpv explain`;
byId("title").append(spelled(data.files[0].name));
byId("version").textContent = `cbpv ${data.version}`;
byId("theme").addEventListener("click", switchTheme);
byId("show-keys").addEventListener("click", () => keysDialog.showModal());
// After a click on a choice, the arrows should step the machine or walk the tree, not change that choice.
document.addEventListener("click", ({ target, detail }) => {
  const isByPointer = detail > 0;
  if (isByPointer && target instanceof HTMLInputElement && target.type === "radio") target.blur();
});
onKeys(document.body, shortcuts);
addEventListener("hashchange", recall);
recall();
