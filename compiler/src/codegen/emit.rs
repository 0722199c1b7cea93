//! A thin layer over Cranelift's function builder, in the runtime's terms.

use std::ops::{Deref, DerefMut};

use cbpv_runtime::layout::{NURSERY, NURSERY_SPAN, REGISTERS, WORD};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, Block, ExtFuncData, ExternalName, FuncRef, GlobalValueData, InstBuilder, MemFlagsData, SourceLoc,
    StackSlot, StackSlotData, StackSlotKind, TrapCode, Type, UserExternalName, UserFuncName, Value,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;

use super::Unit;
use super::symbols::{Section, Symbol};
use crate::source::Place;

pub struct Emitter<'a> {
    pub unit: &'a Unit,
    /// The function's own.
    pub params: Vec<Value>,
    builder: FunctionBuilder<'a>,
    imported: FxHashMap<Symbol, FuncRef>,
    /// The word of the native frame that opaque values pass through.
    hideout: Option<StackSlot>,
}

/// The offset of a field of [`cbpv_runtime::layout::Registers`].
macro_rules! register {
    ($field:ident) => {
        std::mem::offset_of!(cbpv_runtime::layout::Registers, $field)
    };
}
pub(super) use register;

pub fn function(unit: &Unit, symbol: Symbol, body: impl FnOnce(&mut Emitter)) -> ir::Function {
    let name = UserFuncName::user(0, unit.symbols.id(symbol).as_u32());
    let mut function = ir::Function::with_name_signature(name, unit.symbols.signature(symbol).clone());
    // Locations are kept relative to this one, and the one just below it would read as none.
    function.params.ensure_base_srcloc(SourceLoc::new(0));
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    builder.seal_block(entry);
    let mut emitter = Emitter {
        unit,
        params: builder.block_params(entry).into(),
        builder,
        imported: FxHashMap::default(),
        hideout: None,
    };
    body(&mut emitter);
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(unit.isa.frontend_config());
    function
}

impl<'a> Deref for Emitter<'a> {
    type Target = FunctionBuilder<'a>;

    fn deref(&self) -> &Self::Target {
        &self.builder
    }
}

impl DerefMut for Emitter<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.builder
    }
}

/// Whether no access is marked as free to move, or to be merged across a call. The collector moves objects
/// and `%fill` writes to immutable ones, and Cranelift cannot tell which test guards a load.
pub fn is_memory_pinned(function: &ir::Function) -> bool {
    let instructions = function.layout.blocks().flat_map(|block| function.layout.block_insts(block));
    let mut accesses = instructions.filter_map(|inst| function.dfg.insts[inst].memflags_data(&function.dfg));
    accesses.all(|flags| !flags.can_move() && !flags.readonly())
}

/// The size of this many words, as an offset.
pub fn words(count: usize) -> i32 {
    i32::try_from(count * WORD).expect("no frame or literal is that large")
}

pub fn place_of(location: SourceLoc) -> Option<Place> {
    (!location.is_default()).then(|| Place::from_u32(location.bits()))
}

impl Emitter<'_> {
    /// The instructions from now on come from this place.
    pub fn locate(&mut self, place: Option<Place>) {
        self.set_srcloc(place.map(|place| SourceLoc::new(place.as_u32())).unwrap_or_default());
    }

    pub fn word(&mut self, word: i64) -> Value {
        self.ins().iconst(I64, word)
    }

    pub fn offset(&mut self, address: Value, bytes: i32) -> Value {
        if bytes == 0 { address } else { self.ins().iadd_imm_s(address, i64::from(bytes)) }
    }

    pub fn load(&mut self, ty: Type, address: Value, offset: i32) -> Value {
        self.ins().load(ty, MemFlagsData::trusted(), address, offset)
    }

    pub fn store(&mut self, contents: Value, address: Value, offset: i32) {
        self.ins().store(MemFlagsData::trusted(), contents, address, offset);
    }

    pub fn store_word(&mut self, word: u64, address: Value, offset: i32) {
        let word = self.word(word as i64);
        self.store(word, address, offset);
    }

    pub fn read(&mut self, register: usize) -> Value {
        let registers = self.word(REGISTERS as i64);
        self.load(I64, registers, register as i32)
    }

    pub fn write(&mut self, register: usize, contents: Value) {
        let registers = self.word(REGISTERS as i64);
        self.store(contents, registers, register as i32);
    }

    /// The same value, which Cranelift must compute and then knows nothing of: to its alias analysis, a
    /// sequence point may write any memory.
    pub fn opaque(&mut self, value: Value) -> Value {
        let word = StackSlotData::new(StackSlotKind::ExplicitSlot, WORD as u32, WORD.ilog2() as u8);
        let slot = *self.hideout.get_or_insert_with(|| self.builder.create_sized_stack_slot(word));
        let ty = self.func.dfg.value_type(value);
        self.ins().stack_store(I64, value, slot, 0);
        self.ins().sequence_point();
        self.ins().stack_load(I64, ty, slot, 0)
    }

    /// Also true of the few integers whose bits lie in the nursery.
    pub fn may_be_young(&mut self, value: Value) -> Value {
        let distance = self.offset(value, -(NURSERY as i32));
        self.ins().icmp_imm_u(IntCC::UnsignedLessThan, distance, NURSERY_SPAN as i64)
    }

    /// Goes to `target` if the condition is as given, and otherwise on in a new block.
    pub fn leave_if(&mut self, condition: Value, is: bool, target: Block) {
        let next = self.create_block();
        let (then, otherwise) = if is { (target, next) } else { (next, target) };
        self.ins().brif(condition, then, &[], otherwise, &[]);
        self.enter(next);
    }

    /// Goes on in a block that nothing more will lead to.
    pub fn enter(&mut self, block: Block) {
        self.switch_to_block(block);
        self.seal_block(block);
    }

    pub fn fall_into(&mut self, block: Block) {
        self.ins().jump(block, &[]);
        self.enter(block);
    }

    pub fn unreachable(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    pub fn import(&mut self, symbol: Symbol) -> FuncRef {
        *self.imported.entry(symbol).or_insert_with(|| {
            let signature = self.builder.import_signature(self.unit.symbols.signature(symbol).clone());
            let name = UserExternalName::new(0, self.unit.symbols.id(symbol).as_u32());
            let name = ExternalName::user(self.builder.func.declare_imported_user_function(name));
            self.builder.import_function(ExtFuncData { name, signature, colocated: true, patchable: false })
        })
    }

    pub fn call(&mut self, symbol: Symbol, arguments: &[Value]) -> Vec<Value> {
        let callee = self.import(symbol);
        let call = self.ins().call(callee, arguments);
        self.inst_results(call).into()
    }

    pub fn code_address(&mut self, symbol: Symbol) -> Value {
        let function = self.import(symbol);
        self.ins().func_addr(I64, function)
    }

    pub fn data_address(&mut self, section: Section, offset: usize) -> Value {
        let name = UserExternalName::new(1, self.unit.symbols.section(section).as_u32());
        let name = ExternalName::user(self.func.declare_imported_user_function(name));
        let symbol =
            GlobalValueData::Symbol { name, offset: (offset as i64).into(), colocated: true, tls: false };
        let symbol = self.create_global_value(symbol);
        self.ins().symbol_value(I64, symbol)
    }
}
