//! Modules as a CBPV file sees them: it names their members, and gets each as by-value code would.

use super::Loader;
use super::checker::{Checker, Context};
use super::env::{Home, Item, Meaning, Namespace};
use super::store::Tag;
use super::tree;
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::strategy::Strategy;
use crate::syntax::ast;

/// What a CBPV file asks for, by qualified name.
#[derive(Default)]
pub struct Request {
    pub modules: Vec<ast::Name>,
    /// Values, and constructors of extensible types.
    pub members: Vec<ast::Name>,
}

/// Checks the modules. The program's exports are the members, in their order.
pub fn check_imports(
    sources: &mut Sources,
    request: &Request,
    loader: &mut dyn Loader,
) -> (Option<tree::Program>, Vec<Diagnostic>) {
    let mut checker = Checker::new(sources, loader);
    let exports = checker.import(request);
    let program = checker.program(request.modules[0].span.file);
    (program.map(|program| tree::Program { exports, ..program }), checker.into_diagnostics())
}

impl Checker<'_> {
    fn import(&mut self, request: &Request) -> Vec<tree::Export> {
        let env =
            self.initial_env(Home { module: "".into(), strategy: Some(Strategy::Value), in_library: false });
        self.cx = Context::new(env, self.identities.unique_instance());
        for module in &request.modules {
            self.resolve_module(&path(module));
        }
        if self.errors > 0 {
            return vec![];
        }
        let (exports, definitions) = self.collecting(|this| {
            let export = |name: &ast::Name| {
                let path = path(name);
                let is_constructor = path.name.text.starts_with(|first: char| first.is_ascii_uppercase());
                let member =
                    if is_constructor { this.export_label(&path) } else { this.export_value(name, path) };
                Some(tree::Export { name: name.text.clone(), member: member? })
            };
            request.members.iter().filter_map(export).collect()
        });
        let as_library = |definition| tree::Definition { in_library: true, ..definition };
        self.files.definitions.extend(definitions.into_iter().map(as_library));
        exports
    }

    /// `let M.x = M.x`, which makes a function of an external, and crosses the boundary between strategies.
    fn export_value(&mut self, name: &ast::Name, path: ast::Path) -> Option<tree::Member> {
        let span = name.span;
        let pattern = ast::Pattern { kind: Box::new(ast::PatternKind::Var(name.clone())), span };
        let value = ast::Expr { kind: Box::new(ast::ExprKind::Var(path)), span };
        let bindings = vec![ast::Binding { pattern, annotation: None, value, span }];
        let entry = self.let_group(&ast::Let { recursive: false, strict: false, bindings }, true).pop()?;
        let Item::Value(value) = entry.item else { return None };
        if let Meaning::Var(var, _) = value.meaning { Some(tree::Member::Defined(var)) } else { None }
    }

    fn export_label(&mut self, path: &ast::Path) -> Option<tree::Member> {
        let Item::Constructor(constructor) = self.resolve(Namespace::Constructor, path)? else { return None };
        match constructor.tag {
            Tag::Defined(var, _) => Some(tree::Member::Defined(var)),
            Tag::Builtin(builtin) => Some(tree::Member::Builtin(builtin)),
            Tag::Index(_) => {
                let diagnostic = Diagnostic::error(format!("`{path}` is a tag of a sum, not a label"));
                self.error(diagnostic.label(path.span, "").help(format!("write `#{}`", path.name)));
                None
            }
        }
    }
}

/// The modules end where the name stops being capitalised words and dots: `Stdlib.+.` has one.
fn path(qualified: &ast::Name) -> ast::Path {
    let span = qualified.span;
    let name = |text: &str| ast::Name { text: text.into(), span };
    let (mut modules, mut rest) = (vec![], &*qualified.text);
    while let Some((module, after)) = rest.split_once('.')
        && module.starts_with(|first: char| first.is_ascii_uppercase())
    {
        modules.push(ast::ModuleStep { name: name(module), arguments: vec![] });
        rest = after;
    }
    ast::Path { modules, name: name(rest), span }
}
