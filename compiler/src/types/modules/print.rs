//! The signature of a module, as `ocamlc -i` prints it.

use crate::syntax::ast::FunctorParameter;
use crate::types::checker::Checker;
use crate::types::env::{Contents, Entry, Functor, Item, Meaning, Module, Provenance, Structure, Value};
use crate::types::infer::external_name;
use crate::types::store::{Con, Constructor, Kind, Printer, Tag, Variance};

const WIDTH: usize = 78;

/// Text that stays on one line if it fits, and otherwise has its parts on lines of their own.
struct Block {
    head: String,
    parts: Vec<Block>,
    tail: &'static str,
}

impl Block {
    fn line(head: String) -> Self {
        Self { head, parts: vec![], tail: "" }
    }

    fn flat(&self) -> String {
        let words = [self.head.clone()]
            .into_iter()
            .chain(self.parts.iter().map(Self::flat))
            .chain([self.tail.into()]);
        words
            .filter(|word| !word.is_empty())
            .map(|word| word.trim_start().to_owned())
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn write(&self, indent: usize, out: &mut String) {
        let flat = self.flat();
        if self.parts.is_empty() {
            out.push_str(&format!(
                "{:indent$}{}{}{}\n",
                "",
                self.head,
                if self.tail.is_empty() { "" } else { " " },
                self.tail
            ));
        } else if indent + flat.len() < WIDTH {
            out.push_str(&format!("{:indent$}{flat}\n", ""));
        } else {
            out.push_str(&format!("{:indent$}{}\n", "", self.head));
            self.parts.iter().for_each(|part| part.write(indent + 2, out));
            if !self.tail.is_empty() {
                out.push_str(&format!("{:indent$}{}\n", "", self.tail));
            }
        }
    }
}

impl Checker<'_> {
    pub fn print_signature(&mut self, module: &Module) -> String {
        let (mut printer, mut out) = (Printer::for_signature(), String::new());
        self.cx.repeating = true;
        if let Contents::Structure(structure) = &module.contents {
            self.print_items(structure, None, &mut printer).iter().for_each(|block| block.write(0, &mut out));
        }
        out
    }

    /// The types are those of the module `equal_to`, if that is given.
    fn print_items(
        &mut self,
        structure: &Structure,
        equal_to: Option<&str>,
        printer: &mut Printer,
    ) -> Vec<Block> {
        let mut blocks: Vec<Block> = Vec::new();
        for entry in structure.visible() {
            let Some(mut block) = self.print_item(entry, equal_to, printer) else { continue };
            match (blocks.last_mut(), &entry.item) {
                (Some(last), Item::Constructor(constructor))
                    if constructor.continues_group && last.head == block.head =>
                {
                    block.parts[0].head.replace_range(..1, "|");
                    last.parts.append(&mut block.parts);
                }
                _ => blocks.push(block),
            }
        }
        blocks
    }

    fn print_item(
        &mut self,
        Entry { name, item, .. }: &Entry,
        equal_to: Option<&str>,
        printer: &mut Printer,
    ) -> Option<Block> {
        printer.within = self.cx.path.to_string();
        Some(match item {
            Item::Value(value) => self.print_value(name, value, printer),
            Item::Type(con) => self.print_type(name, *con, equal_to, printer),
            Item::Constructor(constructor) if !matches!(constructor.tag, Tag::Index(_)) => {
                self.print_extension(constructor, printer)
            }
            Item::Constructor(_) | Item::Field(_) => return None,
            Item::Module(Module { provenance: Provenance::Alias(original), .. }) => {
                Block::line(format!("module {name} = {original}"))
            }
            Item::Module(module) => self.scoped(|this| {
                this.cx.path = format!("{}{name}.", this.cx.path).into();
                let parts = vec![this.print_module(module, printer)];
                Block { head: format!("module {name} :"), parts, tail: "" }
            }),
            Item::Signature(signature) => self.in_scratch(|this| {
                let module = this.read_again(signature);
                Block {
                    head: format!("module type {name} ="),
                    parts: vec![this.print_module(&module, printer)],
                    tail: "",
                }
            }),
        })
    }

    fn print_value(&mut self, name: &str, value: &Value, printer: &mut Printer) -> Block {
        const INFIX_WORDS: [&str; 8] = ["mod", "land", "lor", "lxor", "lsl", "lsr", "asr", "or"];
        let is_word =
            name.chars().all(|c| c.is_alphanumeric() || "_'".contains(c)) && !INFIX_WORDS.contains(&name);
        let name = if is_word { name.into() } else { format!("( {name} )") };
        printer.begin(&mut self.store, &[value.scheme]);
        let ty = printer.show(&mut self.store, value.scheme);
        let (head, rest) = match value.meaning {
            Meaning::External(external) if self.is_declared_external(value) => {
                (format!("external {name} :"), format!("{ty} = \"%{}\"", external_name(external)))
            }
            _ => (format!("val {name} :"), ty),
        };
        Block { head, parts: vec![Block::line(rest)], tail: "" }
    }

    /// A `val` that matches a primitive is still that primitive, but does not say so.
    fn is_declared_external(&self, value: &Value) -> bool {
        let before = &self.sources.file(value.span.file).text[..value.span.start as usize];
        before.trim_end_matches(|c: char| c.is_whitespace() || c == '(').ends_with("external")
    }

    fn print_type(&mut self, name: &str, con: Con, equal_to: Option<&str>, printer: &mut Printer) -> Block {
        let info = self.store.cons[con].clone();
        printer.begin(&mut self.store, &info.params);
        let own_name = format!("{}{name}", self.cx.path);
        let manifest = match info.manifest {
            _ if info.revealed => info.representation,
            None if info.name != own_name && !info.anonymous => Some(self.store.named(con, &info.params)),
            manifest => manifest,
        };
        let shows_variance = manifest.is_none()
            && equal_to.is_none()
            && matches!(info.kind, Kind::Abstract | Kind::Extensible);
        let params = info.params.iter().zip(&info.variance).map(|(&param, &variance)| {
            let sign = match variance {
                Variance::COVARIANT if shows_variance => "+",
                Variance::CONTRAVARIANT if shows_variance => "-",
                _ => "",
            };
            format!("{sign}{}", printer.show(&mut self.store, param))
        });
        let params = prefix(params.collect());
        let original = manifest.and_then(|ty| self.store.written_head(ty));
        let hides = original.is_some_and(|other| other != con && printer.name(&self.store, other) == name);
        let keyword = if info.continues_group {
            "and"
        } else if hides {
            "type nonrec"
        } else {
            "type"
        };
        let mut head = format!("{keyword} {params}{name}");
        let private = if info.private { " private" } else { "" };
        let manifest = match equal_to.filter(|_| info.equation().is_none()) {
            Some(module) => Some(format!("{params}{module}.{name}")),
            None => manifest.map(|ty| printer.show(&mut self.store, ty)),
        };
        if let (Kind::Abstract, Some(manifest)) = (&info.kind, &manifest) {
            return Block {
                head: format!("{head} ={private}"),
                parts: vec![Block::line(manifest.clone())],
                tail: "",
            };
        }
        head.extend(manifest.map(|manifest| format!(" = {manifest}")));
        match &info.kind {
            Kind::Abstract => Block::line(head),
            Kind::Extensible => Block::line(format!("{head} ={private} ..")),
            Kind::Variant(all) if all.is_empty() => Block::line(format!("{head} ={private} |")),
            Kind::Variant(all) => {
                let case = |(at, each): (usize, &std::rc::Rc<Constructor>)| {
                    let bar = if at == 0 { ' ' } else { '|' };
                    Block::line(format!("{bar} {}", printer.show_constructor(&mut self.store, each)))
                };
                Block {
                    head: format!("{head} ={private}"),
                    parts: all.iter().enumerate().map(case).collect(),
                    tail: "",
                }
            }
            Kind::Record(record) => {
                let parts =
                    printer.show_fields(&mut self.store, record).into_iter().map(Block::line).collect();
                Block { head: format!("{head} ={private} {{"), parts, tail: "}" }
            }
        }
    }

    fn print_extension(&mut self, constructor: &Constructor, printer: &mut Printer) -> Block {
        printer.begin(&mut self.store, &[constructor.fields.as_slice(), &[constructor.result]].concat());
        let case = printer.show_constructor(&mut self.store, constructor);
        let head = match self.store.written_head(constructor.result) {
            Some(con) if con == self.known.exn => return Block::line(format!("exception {case}")),
            Some(con) if constructor.indexed => {
                let holes = prefix(vec!["_".into(); self.store.cons[con].params.len()]);
                format!("{holes}{}", printer.name(&self.store, con))
            }
            _ => printer.show(&mut self.store, constructor.result),
        };
        let head = format!("type {head} +={}", if constructor.private { " private" } else { "" });
        Block { head, parts: vec![Block::line(format!("  {case}"))], tail: "" }
    }

    fn print_module(&mut self, module: &Module, printer: &mut Printer) -> Block {
        match (&module.provenance, &module.contents) {
            (Provenance::Named(name), _) => Block::line(name.to_string()),
            (provenance, Contents::Structure(structure)) => {
                let equal_to = if let Provenance::Applied(text) = provenance { Some(&**text) } else { None };
                Block {
                    head: "sig".into(),
                    parts: self.print_items(structure, equal_to, printer),
                    tail: "end",
                }
            }
            (_, Contents::Functor(functor)) => self.print_functor(functor, printer),
            (_, Contents::Error) => Block::line("sig end".into()),
        }
    }

    fn print_functor(&mut self, functor: &Functor, printer: &mut Printer) -> Block {
        self.with_abstract_argument(functor, |this, argument| {
            let head = match (&*functor.parameter, argument) {
                (FunctorParameter::Module(name, _), Some(argument)) => this.scoped(|this| {
                    this.cx.path = name.as_ref().map_or(String::new(), |name| format!("{name}.")).into();
                    let signature = this.print_module(argument, printer).flat();
                    match name {
                        Some(name) => format!("({name} : {signature})"),
                        None if matches!(
                            (&argument.contents, &argument.provenance),
                            (Contents::Functor(_), Provenance::Own)
                        ) =>
                        {
                            format!("({signature})")
                        }
                        None => signature,
                    }
                }),
                _ => "()".into(),
            };
            let result = this.functor_result(functor, argument);
            let inner = this.print_module(&result, printer);
            if matches!(result.contents, Contents::Functor(_))
                && !matches!(*functor.parameter, FunctorParameter::Module(None, _))
                && inner.head.starts_with('(')
            {
                Block { head: format!("{head} {}", inner.head), ..inner }
            } else {
                Block { head: format!("{head} ->"), parts: vec![inner], tail: "" }
            }
        })
    }
}

/// The parameters as they stand before the name of a type.
fn prefix(params: Vec<String>) -> String {
    match &params[..] {
        [] => String::new(),
        [only] => format!("{only} "),
        _ => format!("({}) ", params.join(", ")),
    }
}
