//! The syntax tree as text. It is a program again, with brackets wherever precedence decided something.

mod expressions;
mod modules;
mod types;

use pretty::{Arena, DocAllocator, DocBuilder};

use super::ast::{Item, ItemKind, Module, ModuleKind, Name, Path, Pattern, PatternKind, Structure};
use super::grammar::is_keyword;

/// Indentation stops growing here, so that the text stays linear in the size of the tree.
const MAX_INDENTATION: usize = 60;

/// The whole structure, or `only` the definitions of one name such as `f` or `M.f`.
/// Returns nothing if that name is not defined.
pub fn dump(structure: &Structure, only: Option<&str>, width: usize) -> Option<String> {
    let items = match only {
        Some(name) => Some(definitions_of(structure, name)).filter(|items| !items.is_empty())?,
        None => structure.items.iter().collect(),
    };
    let arena = Arena::new();
    let printer = Printer { arena: &arena };
    let texts: Vec<_> =
        items.into_iter().map(|item| format!("{}\n", printer.item(item).pretty(width))).collect();
    Some(texts.join("\n"))
}

fn definitions_of<'a>(structure: &'a Structure, name: &str) -> Vec<&'a Item> {
    let mut found = vec![];
    for item in &structure.items {
        if defines(item, name) {
            found.push(item);
        } else if let ItemKind::Module(binding) = &item.kind
            && let Some(body) = body_of(&binding.value)
        {
            let inner =
                binding.name.as_ref().and_then(|module| name.strip_prefix(&*module.text)?.strip_prefix('.'));
            found.extend(definitions_of(body, inner.unwrap_or(name)));
        }
    }
    found
}

fn defines(item: &Item, wanted: &str) -> bool {
    let is = |name: &Name| &*name.text == wanted;
    match &item.kind {
        ItemKind::Let(group) => group.bindings.iter().any(|binding| binds(&binding.pattern, wanted)),
        ItemKind::External(external) => is(&external.name),
        ItemKind::Types(group) => group.declarations.iter().any(|declaration| is(&declaration.name)),
        ItemKind::TypeExtension(extension) => {
            extension.constructors.iter().any(|constructor| is(&constructor.name))
        }
        ItemKind::Exception(constructor) => is(&constructor.name),
        ItemKind::Module(binding) => binding.name.as_ref().is_some_and(is),
        ItemKind::ModuleType(name, _) => is(name),
        ItemKind::Expr(_) | ItemKind::Open(_) | ItemKind::Include(_) => false,
    }
}

fn binds(pattern: &Pattern, wanted: &str) -> bool {
    use PatternKind::*;
    match &*pattern.kind {
        Var(name) => &*name.text == wanted,
        Alias(inner, name) => &*name.text == wanted || binds(inner, wanted),
        Tuple(parts) | List(parts) | Array(parts) | Or(parts) => parts.iter().any(|part| binds(part, wanted)),
        Record { fields, .. } => fields.iter().any(|(_, field)| binds(field, wanted)),
        Construct(_, Some(inner)) | Annotated(inner, _) | Lazy(inner) | Open(_, inner) => {
            binds(inner, wanted)
        }
        Any | Constant(_) | Range(..) | Construct(_, None) | Exception(_) | Effect(..) => false,
    }
}

fn body_of(module: &Module) -> Option<&Structure> {
    match &*module.kind {
        ModuleKind::Structure(structure) => Some(structure),
        ModuleKind::Functor(_, inner) | ModuleKind::Annotated(inner, _) => body_of(inner),
        ModuleKind::Path(_) | ModuleKind::Apply(..) => None,
    }
}

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

#[derive(Clone, Copy)]
struct Printer<'a> {
    arena: &'a Arena<'a>,
}

impl<'a> Printer<'a> {
    fn text(self, text: impl Into<std::borrow::Cow<'a, str>>) -> Doc<'a> {
        self.arena.text(text)
    }

    fn when(self, condition: bool, text: &'static str) -> Doc<'a> {
        self.text(if condition { text } else { "" })
    }

    /// The parts on one line if they fit, and otherwise one to a line.
    fn lines(self, parts: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        self.arena.intersperse(parts, self.arena.line()).group()
    }

    /// Like `lines`, with the separator at the end of each line.
    fn list(self, parts: impl IntoIterator<Item = Doc<'a>>, separator: &'static str) -> Doc<'a> {
        self.arena.intersperse(parts, self.text(separator) + self.arena.line()).group()
    }

    /// The head, and the body beside it or indented under it.
    fn hang(self, head: Doc<'a>, body: Doc<'a>) -> Doc<'a> {
        (head + self.indent(self.arena.line() + body)).group()
    }

    fn enclose(self, open: &'static str, inside: Doc<'a>, close: &'static str) -> Doc<'a> {
        self.text(open) + self.indent(inside) + close
    }

    fn indent(self, doc: Doc<'a>) -> Doc<'a> {
        let doc = doc.into_doc();
        self.arena.nesting(move |margin| {
            self.arena.nil().append(doc).nest(if margin < MAX_INDENTATION { 2 } else { 0 }).into_doc()
        })
    }

    /// The first part after `keyword`, and each of the others after `and`.
    fn conjoined(self, keyword: Doc<'a>, parts: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        keyword + self.arena.intersperse(parts, self.arena.hardline() + "and ")
    }

    /// A name where a value, a type or a constructor may stand.
    fn name(self, name: &Name) -> Doc<'a> {
        let text = &*name.text;
        let is_word = text.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '\'');
        self.text(match text {
            "()" | "[]" | "true" | "false" => text.to_owned(),
            _ if !is_word || is_infix(text) => format!("( {text} )"),
            _ if is_keyword(text) => format!("\\#{text}"),
            _ => text.to_owned(),
        })
    }

    fn optional_name(self, name: &Option<Name>) -> Doc<'a> {
        name.as_ref().map_or_else(|| self.text("_"), |name| self.name(name))
    }

    fn path(self, path: &Path) -> Doc<'a> {
        let mut qualifier = path.to_string();
        qualifier.truncate(qualifier.len() - path.name.text.len());
        self.text(qualifier) + self.name(&path.name)
    }
}

fn is_infix(name: &str) -> bool {
    name.starts_with(['=', '<', '>', '|', '&', '$', '@', '^', '+', '-', '*', '/', '%', ':'])
        || matches!(name, "!=" | "or" | "mod" | "land" | "lor" | "lxor" | "lsl" | "lsr" | "asr")
}
