//! `cbpv explain`: every stage of a program, a run of the machine and the effect tree, under each
//! strategy and for each target, as one page.
//!
//! All of it is worked out here, as JSON. The script in `page` only draws it, and `page/data.js` gives
//! its types.

mod catalogue;
mod html;
mod pieces;
mod rules;

use serde_json::{Value as Json, json};

use self::catalogue::Catalogue;
use crate::cbpv::Program;
use crate::diagnostic::Diagnostic;
use crate::inspect::record::{self, Excerpt, RecordOptions, Snapshot, Top};
use crate::inspect::tree::{self, Limits, TreeOptions};
use crate::inspect::{Goal, Subject, Surroundings, rule_name};
use crate::pipeline::{self, Compilation, Failed, Input, Listing, Selection};
use crate::strategy::Strategy;
use crate::target::Target;
use crate::tokens::Language;
use crate::types::{Loader, Unit};

/// The columns of a pane, with three across a laptop's screen.
const WIDTH: usize = 56;
const TREE_LIMITS: Limits = Limits { nodes: 500, steps: 10_000_000 };
const DIAGNOSTIC_LIMIT: usize = 50;

#[derive(Clone, Copy)]
pub struct Options {
    pub run: RecordOptions,
    pub tree: TreeOptions,
    /// Whether the listings include the library.
    pub all: bool,
}

/// Fails only if the program does not compile as it was given. The page opens at that strategy and at
/// the compilation's target, and holds the diagnostics of the others.
pub fn page(
    compilation: &mut Compilation,
    input: Input,
    loader: &mut dyn Loader,
    surroundings: &Surroundings,
    options: Options,
) -> Result<String, Failed> {
    compilation.translate(input, loader)?;
    let (given, warnings) = (compilation.options, std::mem::take(&mut compilation.diagnostics));
    let (inputs, initial) = match input {
        Input::Surface(main) => (
            Strategy::ALL.map(|strategy| Input::Surface(Unit { strategy, ..main })).to_vec(),
            Strategy::ALL.iter().position(|&strategy| strategy == main.strategy),
        ),
        Input::Cbpv(_) | Input::While { .. } => (vec![input], Some(0)),
    };
    let language = match input {
        Input::Surface(_) => Language::Surface,
        Input::Cbpv(_) => Language::Cbpv,
        Input::While { .. } => Language::While,
    };
    let catalogue = Catalogue::default();
    let mut explainer = Explainer { compilation, loader, surroundings, options, catalogue };
    let variants: Vec<Json> = inputs.into_iter().map(|input| explainer.variant(input)).collect();
    let mut data = explainer.catalogue.finish(&compilation.sources, language);
    (compilation.options, compilation.diagnostics) = (given, warnings);

    let target = Target::ALL.iter().position(|&target| target == given.target);
    data["variants"] = variants.into();
    data["targets"] = Target::ALL.iter().map(Target::to_string).collect();
    data["initial"] = json!({ "variant": initial, "target": target });
    data["depth"] = options.tree.depth.into();
    data["version"] = env!("CARGO_PKG_VERSION").into();
    Ok(html::document(&data))
}

struct Explainer<'a> {
    compilation: &'a mut Compilation,
    loader: &'a mut dyn Loader,
    surroundings: &'a Surroundings,
    options: Options,
    catalogue: Catalogue,
}

impl Explainer<'_> {
    fn variant(&mut self, input: Input) -> Json {
        let strategy = if let Input::Surface(main) = input { Some(main.strategy.name()) } else { None };
        let subject = self.compilation.subject(input, self.loader, Goal::Result);
        let mut diagnostics = self.take_diagnostics();
        let Ok(subject) = subject else {
            return json!({ "strategy": strategy, "diagnostics": diagnostics, "compiled": null });
        };
        // The warnings are those of the program as it is written, with no call of `main` added.
        if subject.result.is_some() && !diagnostics.is_empty() {
            let _ = self.compilation.translate(input, self.loader);
            diagnostics = self.take_diagnostics();
        }
        let mut variant = json!({ "strategy": strategy, "diagnostics": diagnostics });
        variant["compiled"]["stages"] = self.stages(&subject.program);
        variant["compiled"]["run"] = self.run(&subject);
        variant["compiled"]["effects"] = self.effects(input);
        variant
    }

    fn stages(&mut self, program: &Program) -> Json {
        let [cbpv, opt, cps] =
            [Listing::Cbpv, Listing::Optimised, Listing::Cps].map(|stage| self.listing(program, stage));
        let for_target = |target| {
            self.compilation.options = pipeline::Options { target, ..self.compilation.options };
            let [clif, asm] = [Listing::Clif, Listing::Assembly].map(|stage| self.listing(program, stage));
            json!({ "cbpv": cbpv, "opt": opt, "cps": cps, "clif": clif, "asm": asm })
        };
        Target::ALL.into_iter().map(for_target).collect()
    }

    fn listing(&mut self, program: &Program, stage: Listing) -> usize {
        let selection = if self.options.all { Selection::All } else { Selection::User };
        let located = self.compilation.located(program.clone(), stage, selection, WIDTH);
        let errors = self.take_diagnostics();
        let language = match stage {
            Listing::Cbpv | Listing::After(_) | Listing::Optimised => Language::Cbpv,
            Listing::Cps => Language::Cps,
            Listing::Clif => Language::Clif,
            Listing::Assembly => Language::Asm,
        };
        match located {
            Ok(located) if located.text.is_empty() => self.catalogue.message("The program has no code here."),
            Ok(located) => self.catalogue.listing(&located, language, &self.compilation.sources),
            Err(Failed) => self.catalogue.message(&errors),
        }
    }

    fn run(&mut self, subject: &Subject) -> Json {
        let recording = record::record(subject, self.surroundings, self.options.run);
        let mut run = json!({ "end": recording.end, "notice": recording.notices.join(" ") });
        run["steps"] = recording.snapshots.iter().map(|snapshot| self.step(snapshot)).collect();
        run
    }

    fn step(&mut self, snapshot: &Snapshot) -> Json {
        let Snapshot { taken, rule, in_library, term, stack, handlers, printed } = snapshot;
        self.catalogue.rules.extend(rule.map(|rule| (rule_name(rule), rules::describe(rule))));
        let segments = handlers
            .shown
            .iter()
            .map(|(handler, stack)| json!({ "handler": self.term(handler), "stack": self.stack(stack) }));
        json!({
            "handlers": segments.collect::<Json>(),
            "moreHandlers": handlers.more,
            "taken": taken,
            "rule": rule.map(rule_name),
            "inLibrary": in_library,
            "term": self.term(term),
            "stack": self.stack(stack),
            "printed": printed,
        })
    }

    fn stack(&mut self, stack: &Top<Excerpt>) -> Json {
        let frames: Json = stack.shown.iter().map(|frame| self.term(frame)).collect();
        json!({ "frames": frames, "more": stack.more })
    }

    fn term(&mut self, term: &Excerpt) -> usize {
        self.catalogue.term(term, &self.compilation.sources)
    }

    fn effects(&mut self, input: Input) -> Json {
        let Ok(subject) = self.compilation.subject(input, self.loader, Goal::Tree) else {
            return json!({ "root": null, "chances": [], "notice": self.take_diagnostics() });
        };
        let (tree, warnings) = tree::grow_within(&subject, self.surroundings, self.options.tree, TREE_LIMITS);
        self.compilation.diagnostics = warnings;
        // No choice among all the natural numbers is fair.
        let is_fair = self.options.tree.naturals.is_none();
        let chances: Vec<_> = tree.outcomes().filter(|_| is_fair && tree.forks()).collect();
        let mut effects = json!({ "chances": chances, "notice": self.take_diagnostics() });
        effects["root"] = tree.json_with_places(|span| self.catalogue.place(span, &self.compilation.sources));
        effects
    }

    /// Those since the last call, as a terminal would show them.
    fn take_diagnostics(&mut self) -> String {
        let all = std::mem::take(&mut self.compilation.diagnostics);
        let render = |diagnostic: &Diagnostic| diagnostic.render(&self.compilation.sources, false);
        let mut texts: Vec<String> = all.iter().take(DIAGNOSTIC_LIMIT).map(render).collect();
        if all.len() > DIAGNOSTIC_LIMIT {
            texts.push(format!("only the first {DIAGNOSTIC_LIMIT} of {} messages are shown\n", all.len()));
        }
        texts.join("\n")
    }
}
