//! From CPS to machine code, through Cranelift.
//!
//! Every function takes the managed stack pointer first, and returns it after its result; the pinned
//! register is the allocation pointer. A call saves what is live in a frame on the managed stack and is
//! then a plain `call`, so the collector needs no stack maps and the native stack can be dropped.
//!
//! A function whose frame may outlive its native frame has a *twin*: a second copy, entered at any of
//! those calls as if it had just returned. One twin serves them all, so the code at most doubles.

mod debug;
mod emit;
pub mod frames;
mod function;
mod image;
mod listing;
mod sites;
mod stubs;
mod symbols;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CodegenError, Context, ir};
use cranelift_module::{Module, ModuleReloc, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use rayon::prelude::*;

use self::frames::Plans;
use self::sites::Sites;
use self::symbols::{Symbol, Symbols};
use crate::cps::{self, Func};
use crate::diagnostic::Diagnostic;
use crate::source::{Located, Place, Sources};
use crate::target::Target;

#[derive(Clone, Copy)]
pub struct Settings {
    pub optimise: bool,
    pub verify: bool,
    pub target: Target,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Text {
    Clif,
    Assembly,
}

/// Everything that is settled before any function is compiled, and then shared by all of them.
struct Unit {
    program: cps::Program,
    plans: Plans,
    sites: Sites,
    symbols: Symbols,
    isa: OwnedTargetIsa,
}

pub fn object(
    program: cps::Program,
    plans: Plans,
    sources: &Sources,
    settings: Settings,
) -> Result<Vec<u8>, Diagnostic> {
    let (unit, mut module) = Unit::new(program, plans, settings);
    let compiled = unit.symbols.defined().par_iter().map_init(Context::new, |context, &symbol| {
        let id = unit.symbols.id(symbol);
        unit.compile(symbol, context)?;
        let code = context.compiled_code().expect("just compiled");
        let (buffer, lines) = (&code.buffer, debug::Lines::of(&unit, symbol, code));
        let relocations =
            buffer.relocs().iter().map(|it| ModuleReloc::from_mach_reloc(it, &context.func, id));
        Ok((id, buffer.alignment, buffer.data().to_vec(), relocations.collect::<Vec<_>>(), lines))
    });
    let mut functions = vec![];
    for (id, alignment, code, relocations, lines) in compiled.collect::<Result<Vec<_>, Diagnostic>>()? {
        module
            .define_function_bytes(id, alignment.into(), &code, &relocations)
            .expect("each is defined once");
        functions.push(lines);
    }
    image::define(&unit, &mut module);
    let mut product = module.finish();
    debug::describe(&unit, &functions, sources, &mut product);
    Ok(product.emit().expect("ELF has all these relocations"))
}

/// The text of each of these functions, and of its twin.
pub fn listing(
    program: cps::Program,
    plans: Plans,
    shown: &[Func],
    text: Text,
    settings: Settings,
) -> Result<Vec<Located>, Diagnostic> {
    let (unit, _) = Unit::new(program, plans, settings);
    let symbols = shown.iter().flat_map(|&func| [Symbol::Function(func), Symbol::Twin(func)]);
    let texts = symbols.filter(|&symbol| unit.symbols.has(symbol)).map(|symbol| match text {
        Text::Clif => Ok(listing::clif(&unit, symbol)),
        Text::Assembly => listing::assembly(&unit, symbol),
    });
    texts.collect()
}

impl Unit {
    fn new(program: cps::Program, plans: Plans, settings: Settings) -> (Self, ObjectModule) {
        let isa = instruction_set(settings);
        let builder = ObjectBuilder::new(isa.clone(), "program", default_libcall_names());
        let mut module = ObjectModule::new(builder.expect("both targets use ELF"));
        let mut sites = Sites::new(program.start);
        plans.iter().for_each(|(func, plan)| sites.add(func, plan));
        let symbols = Symbols::declare(&program, &plans, &mut module);
        (Self { program, plans, sites, symbols, isa }, module)
    }

    fn build(&self, symbol: Symbol) -> ir::Function {
        emit::function(self, symbol, |emitter| match symbol {
            Symbol::Function(func) => function::body(emitter, func),
            Symbol::Twin(func) => function::twin(emitter, func),
            Symbol::Service(name) => stubs::service(emitter, name),
            Symbol::Drive => stubs::drive(emitter),
            Symbol::Remember => stubs::remember(emitter),
            Symbol::MakeRoomToRemember => stubs::make_room_to_remember(emitter),
            Symbol::Runtime(_) => unreachable!("the runtime defines it"),
        })
    }

    /// Where the symbol's function is defined.
    fn place(&self, symbol: Symbol) -> Option<Place> {
        let (Symbol::Function(func) | Symbol::Twin(func)) = symbol else { return None };
        self.program.functions[func].place
    }

    fn compile(&self, symbol: Symbol, context: &mut Context) -> Result<(), Diagnostic> {
        context.clear();
        context.func = self.build(symbol);
        if self.isa.flags().enable_verifier() {
            let name = self.symbols.name(symbol);
            assert!(emit::is_memory_pinned(&context.func), "`{name}` has a load that Cranelift may move");
        }
        let compiled = context.compile(&*self.isa, &mut ControlPlane::default());
        compiled.map(drop).map_err(|error| self.refusal(symbol, error.inner))
    }

    fn refusal(&self, symbol: Symbol, error: CodegenError) -> Diagnostic {
        let name = self.symbols.name(symbol);
        match error {
            CodegenError::CodeTooLarge | CodegenError::ImplLimitExceeded => {
                Diagnostic::error(format!("`{name}` is too large to compile"))
                    .help("split it into several functions")
            }
            error => panic!("Cranelift refused `{name}`: {error:?}"),
        }
    }
}

fn instruction_set(Settings { optimise, verify, target }: Settings) -> OwnedTargetIsa {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if optimise { "speed" } else { "none" }),
        ("enable_verifier", if verify { "true" } else { "false" }),
        ("enable_pinned_reg", "true"),
        // Tail calls need them.
        ("preserve_frame_pointers", "true"),
        ("log2_min_function_alignment", "4"),
        ("unwind_info", "false"),
        // A large native frame must not step over the guard pages.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("probestack_size_log2", "16"),
    ] {
        flags.set(name, value).expect("a setting of Cranelift's");
    }
    let mut isa = isa::lookup_by_name(target.triple()).expect("both back ends are built in");
    if target == Target::X86_64Linux {
        isa.enable("x86-64-v2").expect("a preset of Cranelift's");
    }
    isa.finish(settings::Flags::new(flags)).expect("the settings agree")
}
