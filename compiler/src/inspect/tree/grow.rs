//! Finds a tree breadth first, so that one that is too large loses its deepest nodes. Branches must not
//! share a store, so each is a new run that gives the same answers as far as the fork.

use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::run::{Answers, Event, Run};
use super::{Cut, Kind, Node, NodeId, Operation, Outcome, ROOT, Tree};
use crate::cbpv::{ValTy, spelling};
use crate::diagnostic::Diagnostic;
use crate::inspect::sealed::{Sealed, Surroundings};
use crate::inspect::values::{Atom, Notation, Style, Writer, take_apart};
use crate::inspect::{Subject, steps};
use crate::machine::Value;
use crate::machine::observe::{End, Loaded, Stepper};

/// In bytes, for all the values together.
const TEXT_LIMIT: usize = 16 << 20;
/// In columns, for one value.
const VALUE_LIMIT: usize = 10_000;

#[derive(Clone, Copy)]
pub struct TreeOptions {
    pub depth: u32,
    /// How many steps may lie between one node and the next.
    pub fuel: u64,
    /// For While, whose reads have a branch for every natural number: how many of them to follow.
    pub naturals: Option<u32>,
}

/// Where a tree stops growing.
#[derive(Clone, Copy)]
pub struct Limits {
    pub nodes: usize,
    /// For all the runs together, unless the fuel of one is more.
    pub steps: u64,
}

/// The tree, and a warning for each way in which it falls short of the approximant.
pub fn grow(subject: &Subject, surroundings: &Surroundings, options: TreeOptions) -> (Tree, Vec<Diagnostic>) {
    grow_within(subject, surroundings, options, Limits { nodes: 100_000, steps: 100_000_000 })
}

pub fn grow_within(
    subject: &Subject,
    surroundings: &Surroundings,
    options: TreeOptions,
    limits: Limits,
) -> (Tree, Vec<Diagnostic>) {
    let loaded = Loaded::new(&subject.program, subject.result);
    let mut grower = Grower {
        subject,
        options,
        limits,
        style: Style::new(Notation::Source, &subject.program, &loaded),
        nodes: PrimaryMap::new(),
        parents: SecondaryMap::new(),
        forks: VecDeque::new(),
        steps: 0,
        text: 0,
        unanswerable: BTreeSet::new(),
        has_clipped: false,
    };
    grower.bud(None, options.depth);
    grower.forks.push_back((ROOT, options.depth));
    while let Some((node, level)) = grower.forks.pop_front()
        && grower.exceeded().is_none()
    {
        if level > 0 {
            let output = RefCell::default();
            let mut host = Sealed::new(surroundings, &output);
            let stepper = Stepper::new(&loaded, &mut host);
            grower.follow(Run::new(stepper, &subject.program, &output, options.naturals), node, level);
        }
    }
    let warnings = grower.warnings();
    (Tree { nodes: grower.nodes }, warnings)
}

struct Grower<'a> {
    subject: &'a Subject,
    options: TreeOptions,
    limits: Limits,
    style: Style<'a>,
    nodes: PrimaryMap<NodeId, Node>,
    /// The node above each, and the answer that leads from there.
    parents: SecondaryMap<NodeId, Option<(NodeId, i64)>>,
    /// The nodes that wait for a run of their own, with their levels.
    forks: VecDeque<(NodeId, u32)>,
    steps: u64,
    text: usize,
    unanswerable: BTreeSet<String>,
    has_clipped: bool,
}

impl Grower<'_> {
    /// A node that is `Ω` until a run gets to it.
    fn bud(&mut self, parent: Option<(NodeId, i64)>, level: u32) -> NodeId {
        let node = self.nodes.push(Node::Unknown(if level == 0 { Cut::Depth } else { Cut::Limit }));
        self.parents[node] = parent;
        node
    }

    /// Takes a new run to the node, and from there as far as the next fork.
    fn follow(&mut self, mut run: Run, mut node: NodeId, level: u32) {
        let path = std::iter::successors(self.parents[node], |&(above, _)| self.parents[above]);
        for (_, answer) in path.collect::<Vec<_>>().into_iter().rev() {
            if let Event::Operation(..) = self.next(&mut run) {
                run.answer(answer);
            }
        }
        for below in (0..level).rev() {
            if self.exceeded().is_some() {
                return;
            }
            let operation = match self.next(&mut run) {
                Event::Print(line) => Operation {
                    name: "print".into(),
                    arguments: vec![spelling::quoted(&line, '"')],
                    branches: vec![("()".into(), self.bud(Some((node, 0)), below))],
                    is_endless: false,
                    span: run.span(),
                },
                Event::Operation(operation, answers) => {
                    if let [only] = answers.numbers[..] {
                        run.answer(only);
                    }
                    self.operation(&run, &operation, &answers, node, below)
                }
                Event::End(end) => return self.nodes[node] = Node::Leaf(self.outcome(&run, &end)),
                Event::OutOfFuel => return self.nodes[node] = Node::Unknown(Cut::Fuel),
                Event::Unanswerable(_) => unreachable!("`next` passes over these"),
            };
            let children: Vec<_> = operation.branches.iter().map(|&(_, child)| child).collect();
            self.nodes[node] = Node::Operation(operation);
            match children[..] {
                [only] => node = only,
                _ => return self.forks.extend(children.into_iter().map(|child| (child, below))),
            }
        }
    }

    /// The next event that is a node or a leaf.
    fn next(&mut self, run: &mut Run) -> Event {
        let start = run.steps;
        let event = loop {
            let Some(fuel) = self.options.fuel.checked_sub(run.steps - start) else { break Event::OutOfFuel };
            match run.next(fuel) {
                Event::Unanswerable(operation) => {
                    let mut writer = self.style.writer(&run.stepper, VALUE_LIMIT);
                    writer.label(&take_apart(&operation).0);
                    self.unanswerable.insert(writer.line.finish());
                }
                event => break event,
            }
        };
        self.steps += run.steps - start;
        event
    }

    fn operation(
        &mut self,
        run: &Run,
        operation: &Value,
        answers: &Answers,
        node: NodeId,
        below: u32,
    ) -> Operation {
        let (label, fields) = take_apart(operation);
        let types = self.style.fields_of_label(&run.stepper, &label);
        let name = self.write(run, |writer| writer.label(&label)).0;
        let arguments = fields.iter().zip(types).map(|(field, ty)| self.show(run, field, ty)).collect();
        let branches = answers.numbers.iter().map(|&number| {
            (self.show(run, &Value::Int(number), answers.ty), self.bud(Some((node, number)), below))
        });
        Operation {
            name,
            arguments,
            branches: branches.collect(),
            is_endless: answers.ty == ValTy::INT,
            span: run.span(),
        }
    }

    fn outcome(&mut self, run: &Run, end: &End) -> Outcome {
        let result = self.subject.result;
        let (text, order) = self.write(run, |writer| writer.end(end, result));
        let kind = match end {
            End::Returned => Kind::Value,
            End::Raised(_) => Kind::Exception,
            End::Exited(_) | End::Stuck(_) => Kind::Exit,
        };
        Outcome { kind, order, text }
    }

    fn show(&mut self, run: &Run, value: &Value, ty: ValTy) -> String {
        self.write(run, |writer| writer.value(value, ty)).0
    }

    fn write(&mut self, run: &Run, write: impl FnOnce(&mut Writer)) -> (String, Vec<Atom>) {
        let mut writer = self.style.writer(&run.stepper, VALUE_LIMIT);
        write(&mut writer);
        self.has_clipped |= writer.line.is_full();
        let text = writer.line.finish();
        self.text += text.len();
        (text, writer.atoms)
    }

    /// The limit that the tree has reached.
    fn exceeded(&self) -> Option<String> {
        let step_limit = self.limits.steps.max(self.options.fuel);
        match () {
            () if self.nodes.len() >= self.limits.nodes => Some(format!("{} nodes", self.limits.nodes)),
            () if self.steps >= step_limit => Some(format!("{} in all", steps(step_limit))),
            () if self.text >= TEXT_LIMIT => Some(format!("{} MiB of values", TEXT_LIMIT >> 20)),
            () => None,
        }
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        let has = |cut| self.nodes.values().any(|node| matches!(node, Node::Unknown(other) if *other == cut));
        let mut warnings = vec![];
        if let Some(limit) = self.exceeded().filter(|_| has(Cut::Limit)) {
            let warning = Diagnostic::warning(format!("the tree stops at the limit of {limit}"));
            warnings.push(
                warning.note("what was not reached is Ω").help("a smaller `--depth` gives a whole level"),
            );
        }
        if has(Cut::Fuel) {
            let warning =
                Diagnostic::warning(format!("a branch is out of fuel after {}", steps(self.options.fuel)));
            warnings.push(warning.note("it is shown as Ω").help("`--fuel` sets how many steps it may take"));
        }
        if self.has_clipped {
            let warning =
                Diagnostic::warning(format!("a value is cut off at the limit of {VALUE_LIMIT} columns"));
            warnings.push(warning.note("values that differ only after that count as one"));
        }
        warnings.extend(self.unanswerable.iter().map(|name| {
            Diagnostic::warning(format!("`{name}` is not a node of the tree, so it raises `Unhandled`"))
                .note("the answer of a node is `unit`, `bool`, an enumeration or an empty type")
        }));
        warnings
    }
}
