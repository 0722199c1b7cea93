//! What is wrong when a module does not match a signature.

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::types::checker::Checker;

/// One way in which a module falls short of a signature.
#[derive(Default)]
pub struct Misfit {
    pub problem: String,
    /// The item in the module, and in the signature, with a label for each.
    pub found: Option<(Span, String)>,
    pub promised: Option<(Span, String)>,
    pub help: Option<String>,
}

impl Misfit {
    pub fn new(problem: impl Into<String>) -> Self {
        Self { problem: problem.into(), ..Self::default() }
    }

    pub fn between(
        self,
        found: Option<Span>,
        is: impl Into<String>,
        promised: Option<Span>,
        asks: impl Into<String>,
    ) -> Self {
        Self {
            found: found.map(|span| (span, is.into())),
            promised: promised.map(|span| (span, asks.into())),
            ..self
        }
    }
}

impl Checker<'_> {
    pub(super) fn report_misfits(
        &mut self,
        misfits: Vec<Misfit>,
        name: &str,
        against: &str,
        at: Option<Span>,
    ) {
        for Misfit { problem, found, promised, help } in misfits {
            let mut diagnostic = Diagnostic::error(format!("{name} does not match {against}: {problem}"));
            let shown =
                |(span, _): &(Span, String)| self.cx.env.home.in_library || self.site(*span).is_some();
            diagnostic.labels.extend(found.filter(shown).or(at.map(|at| (at, String::new()))));
            diagnostic.labels.extend(promised.filter(shown));
            diagnostic.help.extend(help);
            self.error(diagnostic);
        }
    }
}
