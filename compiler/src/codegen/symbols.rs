//! The functions and the data of an object file, and their signatures.

use cbpv_runtime::layout::{Header, Kind, WORD};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, AbiParam, Signature, Type};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::SecondaryMap;
use cranelift_module::{DataId, FuncId, Linkage, Module};
use cranelift_object::ObjectModule;
use rustc_hash::FxHashMap;

use super::frames::Plans;
use crate::cps::{Atom, Callee, Exit, Func, Function, Object, Op, Program, Rep, Static};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Symbol {
    Function(Func),
    Twin(Func),
    /// The stub through which a service of this name is called like any function of ours.
    Service(&'static str),
    Drive,
    Remember,
    MakeRoomToRemember,
    /// A C function of the runtime, without its prefix.
    Runtime(&'static str),
}

impl Symbol {
    pub const COLLECT: Self = Self::Service("collect");
    pub const RAISE: Self = Self::Service("raise");
    pub const RESUME: Self = Self::Service("resume");
    pub const UNDERFLOW: Self = Self::Service("underflow");
    pub const GROW_REMEMBERED_SET: Self = Self::Runtime("make_room_to_remember");
}

/// The data that the runtime reads; `runtime/src/native/image.rs` describes each.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Section {
    #[default]
    Constants,
    Variables,
    Sites,
    Bitmaps,
    Positions,
    FileNames,
}

const SECTION_NAMES: [&str; 6] =
    ["cbpv_constants", "cbpv_variables", "cbpv_sites", "cbpv_bitmaps", "cbpv_positions", "cbpv_file_names"];

#[derive(Default)]
pub struct Symbols {
    ids: FxHashMap<Symbol, FuncId>,
    /// By `FuncId`.
    declarations: Vec<(String, Signature)>,
    defined: Vec<Symbol>,
    sections: Vec<DataId>,
    objects: SecondaryMap<Static, (Section, usize)>,
}

pub fn machine_type(rep: Rep) -> Type {
    if rep == Rep::Float { F64 } else { I64 }
}

fn signature(convention: CallConv, params: impl IntoIterator<Item = Type>, results: &[Type]) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params.extend(params.into_iter().map(AbiParam::new));
    signature.returns.extend(results.iter().copied().map(AbiParam::new));
    signature
}

/// That of our own functions: the stack pointer comes before the parameters, and after the result.
pub fn own_signature(params: impl IntoIterator<Item = Type>) -> Signature {
    signature(CallConv::Tail, [I64].into_iter().chain(params), &[I64, I64])
}

/// A resume entry takes the value that is returned to its frame, and the frame's descriptor.
pub fn resume_signature() -> Signature {
    own_signature([I64, I64])
}

impl Symbols {
    pub fn declare(program: &Program, plans: &Plans, module: &mut ObjectModule) -> Self {
        let mut symbols = Self::default();
        for (func, function) in program.functions.iter().filter(|(_, function)| function.is_reachable()) {
            let params = function.params().iter().map(|&param| machine_type(function.vars[param].1));
            symbols.add(
                module,
                Symbol::Function(func),
                format!("cbpv.{}", function.name),
                own_signature(params),
            );
            if plans[func].frames.values().any(|frame| frame.resumes.is_some()) {
                symbols.add(
                    module,
                    Symbol::Twin(func),
                    format!("cbpv.{}#resumed", function.name),
                    resume_signature(),
                );
            }
            symbols.declare_runtime_calls(function, module);
        }
        for (service, params) in
            [(Symbol::COLLECT, 1), (Symbol::RAISE, 1), (Symbol::RESUME, 2), (Symbol::UNDERFLOW, 2)]
        {
            let Symbol::Service(name) = service else { unreachable!("they are services") };
            symbols.add_service(module, name, &vec![I64; params]);
        }
        symbols.add(module, Symbol::Drive, "cbpv_drive".into(), signature(CallConv::SystemV, [I64; 2], &[]));
        let preserving = |params| signature(CallConv::PreserveAll, vec![I64; params], &[]);
        symbols.add(module, Symbol::Remember, "stub.remember".into(), preserving(1));
        symbols.add(module, Symbol::MakeRoomToRemember, "stub.make_room_to_remember".into(), preserving(0));
        symbols.add_routine(module, Symbol::GROW_REMEMBERED_SET, &[], &[]);
        symbols.declare_data(program, module);
        symbols
    }

    fn declare_runtime_calls(&mut self, function: &Function, module: &mut ObjectModule) {
        let types =
            |atoms: &[Atom]| atoms.iter().map(|&atom| machine_type(function.rep(atom))).collect::<Vec<_>>();
        for block in function.blocks.values() {
            for step in &block.steps {
                if let Op::Routine(routine) = step.op {
                    let result = types(step.result.map(Atom::Var).as_slice());
                    self.add_routine(
                        module,
                        Symbol::Runtime(routine.name()),
                        &types(&step.operands),
                        &result,
                    );
                }
            }
            if let Exit::Call { callee: Callee::Service(service), arguments, .. } = &block.exit {
                self.add_service(module, service.name(), &types(arguments));
            }
        }
    }

    fn add_routine(&mut self, module: &mut ObjectModule, routine: Symbol, params: &[Type], results: &[Type]) {
        if let (Symbol::Runtime(name), false) = (routine, self.has(routine)) {
            self.add(
                module,
                routine,
                format!("cbpv_{name}"),
                signature(CallConv::SystemV, params.iter().copied(), results),
            );
        }
    }

    fn add_service(&mut self, module: &mut ObjectModule, name: &'static str, params: &[Type]) {
        if !self.has(Symbol::Service(name)) {
            self.add(
                module,
                Symbol::Service(name),
                format!("stub.{name}"),
                own_signature(params.iter().copied()),
            );
            self.add_routine(module, Symbol::Runtime(name), &[&[I64], params].concat(), &[I64]);
        }
    }

    fn add(&mut self, module: &mut ObjectModule, symbol: Symbol, name: String, signature: Signature) {
        let linkage = match symbol {
            Symbol::Runtime(_) => Linkage::Import,
            Symbol::Drive => Linkage::Export,
            _ => Linkage::Local,
        };
        self.ids
            .insert(symbol, module.declare_function(&name, linkage, &signature).expect("the names differ"));
        self.declarations.push((name, signature));
        self.defined.extend((linkage != Linkage::Import).then_some(symbol));
    }

    fn declare_data(&mut self, program: &Program, module: &mut ObjectModule) {
        for (index, name) in SECTION_NAMES.into_iter().enumerate() {
            let is_writable = index <= Section::Variables as usize;
            self.sections.push(
                module.declare_data(name, Linkage::Export, is_writable, false).expect("the names differ"),
            );
        }
        // The variables start with their count.
        let mut ends = [0, WORD];
        for (id, object) in &program.objects {
            let (section, header) = match object {
                Object::Text(text) => (Section::Constants, Header::new(Kind::Text, 0, text.len())),
                Object::Constant(header, _) => (Section::Constants, *header),
                Object::Variable(header, _) => (Section::Variables, *header),
                Object::Unused => continue,
            };
            self.objects[id] = (section, ends[section as usize]);
            ends[section as usize] += header.words() * WORD;
        }
    }

    /// Those that this object file must define.
    pub fn defined(&self) -> &[Symbol] {
        &self.defined
    }

    pub fn has(&self, symbol: Symbol) -> bool {
        self.ids.contains_key(&symbol)
    }

    pub fn id(&self, symbol: Symbol) -> FuncId {
        self.ids[&symbol]
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.declarations[self.id(symbol).as_u32() as usize].0
    }

    pub fn signature(&self, symbol: Symbol) -> &Signature {
        &self.declarations[self.id(symbol).as_u32() as usize].1
    }

    pub fn section(&self, section: Section) -> DataId {
        self.sections[section as usize]
    }

    /// The section of an object, and its offset there.
    pub fn object(&self, object: Static) -> (Section, usize) {
        self.objects[object]
    }

    /// Puts names for the numbers by which Cranelift's listings of a function refer to symbols.
    pub fn speller(&self, function: &ir::Function) -> impl Fn(&str) -> String {
        let name = |user: &ir::UserExternalName| match user.namespace {
            0 => self.declarations[user.index as usize].0.as_str(),
            _ => SECTION_NAMES[user.index as usize],
        };
        let mut names = FxHashMap::default();
        for (reference, user) in function.params.user_named_funcs() {
            names.extend([reference.to_string(), user.to_string()].map(|key| (key, name(user))));
        }
        names.extend(function.name.get_user().map(|user| (user.to_string(), name(user))));
        let is_separator = |character: char| !character.is_ascii_alphanumeric() && character != ':';
        move |line| {
            let words = line.split_inclusive(is_separator).map(|piece| {
                let word = piece.trim_end_matches(is_separator);
                [names.get(word).copied().unwrap_or(word), &piece[word.len()..]]
            });
            words.flatten().collect()
        }
    }
}
