//! A whole program.

use std::fmt;

use super::text::{Text, text};
use super::{Computation, Type};

/// A computation to run, with the modules and the types that it uses. It displays as `.cbpv` text,
/// which [`Program::new`](crate::Program::new) takes.
#[derive(Clone, Debug)]
#[must_use]
pub struct File {
    imports: Text,
    declarations: Text,
    main: Computation,
}

impl File {
    /// A file that runs `main`, whose type must be some `F A`. What it returns is dropped.
    pub fn new(main: Computation) -> Self {
        Self { imports: Text::default(), declarations: Text::default(), main }
    }

    /// `import M.`: makes each member of a module of the library, or of [another file](crate::Program::file), the
    /// variable `M.name`, at its by-value type.
    pub fn import(self, module: &str) -> Self {
        Self { imports: text![self.imports, "import ", Text::word(module), ".", Text::line()], ..self }
    }

    /// `data name(a, …) = { #tag(A, …) | … }.`: declares a sum. Only a recursive one needs that.
    pub fn data<'a>(
        self,
        name: &str,
        parameters: &[&str],
        constructors: impl IntoIterator<Item = (&'a str, Vec<Type>)>,
    ) -> Self {
        let parameters = if parameters.is_empty() { Text::default() } else { Text::names(parameters) };
        let constructors =
            constructors.into_iter().map(|(tag, fields)| text![Text::tag(tag), Type::list(fields)]);
        let declaration =
            text!["data ", Text::name(name), parameters, " = ", Text::alternatives(constructors)];
        Self { declarations: text![self.declarations, declaration, ".", Text::line()], ..self }
    }
}

impl fmt::Display for File {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{}{}{}", self.imports, self.declarations, self.main.text)
    }
}
