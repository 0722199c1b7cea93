//! The machine's rules, for a reader who meets them for the first time.

use crate::machine::Rule;

/// The transition, in which `K` is the stack and `H` the metacontinuation, and the same in words.
pub fn describe(rule: Rule) -> [&'static str; 2] {
    match rule {
        Rule::Let => ["let V be x. M  →  M[V/x]", "Gives a value a name. Nothing runs."],
        Rule::To => {
            ["M to x. N, K  →  M, to x. N :: K", "Runs M first. The rest waits on the stack for its result."]
        }
        Rule::Return => {
            ["return V, to x. N :: K  →  N[V/x], K", "Hands a value to the frame that waits for it."]
        }
        Rule::Force => ["force thunk M  →  M", "Runs the computation that a thunk has kept waiting."],
        Rule::Match => ["pm #i(V) as {… #i(x). M …}  →  M[V/x]", "Takes the first arm that fits the value."],
        Rule::Split => ["pm (V, W) as (x, y). M  →  M[V/x, W/y]", "Takes a tuple apart."],
        Rule::PushTag => ["#i ' M, K  →  M, #i :: K", "Pushes a tag, to choose one of M's computations."],
        Rule::PopTag => ["\\{… #i. M …}, #i :: K  →  M, K", "Pops a tag, and runs the computation for it."],
        Rule::Push => ["V ' M, K  →  M, V :: K", "Pushes an argument, which is always a value."],
        Rule::Pop => ["\\x. M, V :: K  →  M[V/x], K", "A function pops its argument."],
        Rule::Rec => ["let rec thunk M be x. N  →  N[thunk M/x]", "Names a thunk that may use its own name."],
        Rule::Label => ["label l. M  →  M[new/l]", "Makes an exception or an operation, unlike any other."],
        Rule::Operate => ["%op(V, …)  →  return W", "Runs a primitive, which returns or raises."],
        Rule::Handle => [
            "handle M with h, K, H  →  M, nil, (h, K) :: H",
            "Installs a handler. The stack moves under it, and M starts on an empty one.",
        ],
        Rule::Leave => [
            "return V, nil, (h, K) :: H  →  h.return[V/x], K, H",
            "The stack is empty, so the value goes to the innermost handler, which is removed.",
        ],
        Rule::Catch => [
            "raise V, K′, (h, K) :: H  →  h.exception[V/e], K, H",
            "Drops everything above the nearest handler of exceptions, and runs its clause.",
        ],
        Rule::Perform => [
            "perform V, K′, (h, K) :: H  →  h.effect[V/op, (h, K′)/k], K, H",
            "Captures the nearest handler of effects, and all above it, as the continuation k.",
        ],
        Rule::Forward => [
            "%forward(V, k), K′, (h, K) :: H  →  h.effect[V/op, (h, K′) :: k/k], K, H",
            "A handler declines the operation. The next one out gets it, with a longer continuation.",
        ],
        Rule::Unhandled => [
            "perform V  →  raise Unhandled(V)",
            "No handler takes the operation. The effect tree shows what each answer would lead to.",
        ],
        Rule::Resume => [
            "force (h, K′), #Ok(V) :: K, H  →  return V, K′, (h, K) :: H",
            "Puts a continuation back, handler and all, and gives the operation its answer.",
        ],
        Rule::Overflow => ["force V  →  raise Stack_overflow", "The stack is past its limit."],
        Rule::Parallel => ["pif0 M N P", "The operands of a parallel conditional take turns."],
    }
}
