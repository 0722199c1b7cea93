//! CBPV as text. The text of a program reads back as a program that behaves the same.

mod bindings;
mod computations;
mod heads;
mod layout;
mod marks;
mod measure;
mod names;
mod reach;
mod types;
mod values;

use cranelift_entity::{EntitySet, PrimaryMap};
use pretty::Arena;

use self::layout::{Doc, Layout};
use self::measure::Measures;
use self::names::{Names, TypeName};
use self::reach::{Reach, may_act};
use super::{Binding, Comp, CompTy, Item, Program, Substitution, Types, ValTy, Value, Var, VarInfo};
use crate::source::{Located, Places, is_named};

/// How much of the library a dump shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extent {
    /// What the user's items need.
    #[default]
    User,
    All,
}

#[derive(Clone, Copy, Debug)]
pub struct PrintOptions {
    pub width: usize,
    pub extent: Extent,
}

impl Default for PrintOptions {
    fn default() -> Self {
        Self { width: 100, extent: Extent::User }
    }
}

/// The user's declarations and items, and after them a `library` section, which is in scope first.
pub fn print(program: &Program, options: PrintOptions) -> Located {
    let mut reach = Reach::new(program);
    let (library, user) = select_items(program, options.extent, &mut reach);
    let (library_types, user_types) = select_declarations(program, options.extent, &mut reach);

    let mut printer = Printer::new(&program.types, &program.vars, options.width);
    printer.used = Some(reach.used);
    user_types.iter().chain(&library_types).for_each(|&ty| printer.names.declare(ty));
    printer.width = options.width.saturating_sub(2);
    let library = printer.section(&library_types, &library).text;
    (printer.width, printer.places) = (options.width, Some(&program.places));
    let Located { mut text, marks } = printer.section(&user_types, &user);
    text += &printer.abbreviations();
    if !library.is_empty() {
        text += if text.is_empty() { "" } else { "\n" };
        text += "-- What follows runs first, and is in scope above.\nlibrary {\n";
        for line in library.lines() {
            text.extend([if line.is_empty() { "" } else { "  " }, line, "\n"]);
        }
        text += "}\n";
    }
    Located { text, marks }
}

/// The items that define this name, which may leave out its modules: an excerpt, not a program.
/// The library is searched only if the user's items have none.
pub fn print_definition(program: &Program, name: &str, options: PrintOptions) -> Option<Located> {
    let is_named = |var: Var| is_named(&program.vars[var].name, name);
    let mut items: Vec<&Item> =
        program.items.iter().filter(|item| item.binding.variables().any(is_named)).collect();
    if options.extent == Extent::User && items.iter().any(|item| !item.in_library) {
        items.retain(|item| !item.in_library);
    }
    let mut reach = Reach::new(program);
    items.iter().for_each(|item| reach.binding(&item.binding));
    let mut printer = Printer::new(&program.types, &program.vars, options.width);
    let declared = reach.data.iter().filter(|data| !Names::BUILT_IN.contains(data)).map(TypeName::Data);
    declared.chain(reach.codata.iter().map(TypeName::Codata)).for_each(|ty| printer.names.declare(ty));
    let mut defined = EntitySet::new();
    defined.extend(items.iter().flat_map(|item| item.binding.variables()));
    for var in program.items.iter().flat_map(|item| item.binding.variables()) {
        if reach.used.contains(var) && !defined.contains(var) {
            printer.variable(var);
        }
    }
    (printer.used, printer.places) = (Some(reach.used), Some(&program.places));
    let mut excerpt = printer.section(&[], &items);
    excerpt.push(&printer.abbreviations());
    (!items.is_empty()).then_some(excerpt)
}

/// The items to show: those that go in the `library` section, and the others.
fn select_items<'p>(
    program: &'p Program,
    extent: Extent,
    reach: &mut Reach,
) -> (Vec<&'p Item>, Vec<&'p Item>) {
    let mut shown = vec![];
    for item in program.items.iter().rev() {
        let is_used = item.binding.variables().any(|var| reach.used.contains(var));
        if extent == Extent::All || !item.in_library || is_used || may_act(&item.binding) {
            reach.binding(&item.binding);
            shown.push((item, std::mem::take(&mut reach.recent)));
        }
    }
    // A library item that comes after one of the user's moves ahead of it only if that changes nothing.
    let (mut library, mut user) = (vec![], vec![]);
    let mut stays = EntitySet::new();
    for (item, uses) in shown.into_iter().rev() {
        let is_inert = matches!(item.binding, Binding::Let(..) | Binding::Rec(_));
        if item.in_library && (user.is_empty() || is_inert && !uses.iter().any(|&var| stays.contains(var))) {
            library.push(item);
        } else {
            stays.extend(item.binding.variables());
            user.push(item);
        }
    }
    (library, user)
}

/// The library's declarations that are shown, and the user's.
fn select_declarations(
    program: &Program,
    extent: Extent,
    reach: &mut Reach,
) -> (Vec<TypeName>, Vec<TypeName>) {
    let types = &program.types;
    let is_wanted = |in_library: bool| extent == Extent::All || !in_library;
    types.data.iter().filter(|(_, decl)| is_wanted(decl.in_library)).for_each(|(data, _)| reach.data(data));
    types
        .codata
        .iter()
        .filter(|(_, decl)| is_wanted(decl.in_library))
        .for_each(|(codata, _)| reach.codata(codata));
    let select = |in_library: bool| {
        let data = reach.data.iter().filter(|data| !Names::BUILT_IN.contains(data));
        let data = data.filter(|&data| types.data[data].in_library == in_library);
        let codata = reach.codata.iter().filter(|&codata| types.codata[codata].in_library == in_library);
        data.map(TypeName::Data).chain(codata.map(TypeName::Codata)).collect()
    };
    (select(true), select(false))
}

/// Shows terms and types of one program. A variable keeps its name from one call to the next.
pub struct Printer<'p> {
    types: &'p Types,
    vars: &'p PrimaryMap<Var, VarInfo>,
    names: Names<'p>,
    measures: Measures,
    /// The large types that have been shown by a name.
    abbreviated: Vec<ValTy>,
    /// The variables that the text uses, if that is known.
    used: Option<EntitySet<Var>>,
    /// Present if the text is to be marked with its source.
    places: Option<&'p Places>,
    width: usize,
}

impl<'p> Printer<'p> {
    pub fn new(types: &'p Types, vars: &'p PrimaryMap<Var, VarInfo>, width: usize) -> Self {
        Self {
            types,
            vars,
            names: Names::new(types),
            measures: Measures::default(),
            abbreviated: vec![],
            used: None,
            places: None,
            width,
        }
    }

    pub fn variable(&mut self, var: Var) -> String {
        self.names.variable(var, &self.vars[var].name)
    }

    pub fn value(&mut self, value: &Value) -> String {
        self.render(|layout| layout.value(value))
    }

    pub fn computation(&mut self, comp: &Comp) -> String {
        self.render(|layout| layout.computation(comp))
    }

    pub fn binding(&mut self, binding: &Binding) -> String {
        self.render(|layout| layout.binding(binding, false))
    }

    pub fn value_type(&mut self, ty: ValTy) -> String {
        self.render(|layout| layout.value_type(ty))
    }

    pub fn computation_type(&mut self, ty: CompTy) -> String {
        self.render(|layout| layout.computation_type(ty))
    }

    fn render(&mut self, build: impl for<'a> FnOnce(&mut Layout<'a, 'p>) -> Doc<'a>) -> String {
        self.render_located(build).text
    }

    fn render_located(&mut self, build: impl for<'a> FnOnce(&mut Layout<'a, 'p>) -> Doc<'a>) -> Located {
        let (arena, width) = (Arena::new(), self.width);
        let doc = build(&mut Layout {
            printer: self,
            arena: &arena,
            indentation: 0,
            substitution: Substitution::default(),
        });
        marks::render(&doc, width)
    }

    /// Blank lines set apart whatever takes several lines, and the declarations from the items.
    fn section(&mut self, declarations: &[TypeName], items: &[&Item]) -> Located {
        let mut pieces: Vec<_> =
            declarations.iter().map(|&ty| self.render_located(|layout| layout.declaration(ty))).collect();
        pieces.extend(
            items.iter().map(|item| self.render_located(|layout| layout.binding(&item.binding, true))),
        );
        let (mut text, mut follows_long) = (Located::default(), false);
        for (index, piece) in pieces.into_iter().enumerate() {
            let is_long = piece.text.contains('\n');
            if index > 0 && (index == declarations.len() || is_long || follows_long) {
                text.push("\n");
            }
            text.append(piece);
            text.push("\n");
            follows_long = is_long;
        }
        text
    }

    /// The declarations of the names that large types were given, each after those that it uses.
    fn abbreviations(&mut self) -> String {
        let mut declarations = std::collections::BTreeMap::new();
        while let Some(ty) = self.abbreviated.pop() {
            let declare = || self.render(|layout| layout.declaration(TypeName::Alias(ty)));
            declarations.entry(ty.as_u32()).or_insert_with(declare);
        }
        declarations.values().flat_map(|declaration| ["\n", declaration, "\n"]).collect()
    }

    /// Whether the variable is shown as `_`.
    fn is_blank(&self, var: Var) -> bool {
        let is_unused = self.used.as_ref().is_some_and(|used| !used.contains(var));
        is_unused && matches!(&*self.vars[var].name, "" | "_")
    }
}
