//! A definitional interpreter of the source language: `cbpv eval --direct`.
//!
//! Every other way of running a program goes through `translate`, so none of them can judge it. This
//! one follows the manual, on the typed tree, and is as plain as it can be: patterns are tried from the
//! top down, a closure holds its whole environment, and any thunk may start again.
//!
//! Start with `expressions`, which is written in the monad of `run`. `thunks` and `boundary` hold most
//! of what the strategies differ in. Lazy code goes by its types, so `types` are passed as it runs.

mod boundary;
mod comparison;
mod data;
mod definitions;
mod driver;
mod environment;
mod expressions;
mod externals;
mod handlers;
mod instantiations;
mod knots;
mod list;
mod patterns;
mod primitives;
mod retying;
mod run;
mod scrutinee;
mod shared;
mod source;
mod system;
mod thunks;
mod types;
mod value;

use cbpv_runtime::describe;
use cbpv_runtime::settings::{DEFAULT_STACK, NOT_A_SIZE, parse_size};

use self::definitions::define;
use self::driver::{End, drive};
use self::environment::Env;
use self::expressions::apply;
use self::run::{Run, done};
pub use self::source::Source;
use self::system::World;
use self::value::Value;
use crate::machine::Host;
use crate::types::tree::{Definition, DefinitionKind};

/// Runs the program to its end, and returns its exit status. The process is expected to end next, so
/// the source is never freed, and values may point into it.
pub fn run(source: Box<Source>, host: &mut dyn Host) -> u8 {
    let source: &'static Source = Box::leak(source);
    let setting = host.getenv(b"CBPV_STACK").filter(|size| !size.is_empty());
    let mut world = World::new(host);
    let Some(stack) = setting.map_or(Some(DEFAULT_STACK), |size| parse_size(&size)) else {
        return world.fail(format!("Fatal error: CBPV_STACK{NOT_A_SIZE}\n").as_bytes());
    };
    let mut end = drive(items(&source.program.definitions, Env::new(source)), stack, &mut world);
    if matches!(end, End::Returned)
        && let Some(action) = world.exit_action.take()
    {
        end = drive(apply(action, Value::UNIT), stack, &mut world);
    }
    if matches!(end, End::Raised(_))
        && let Some(action) = world.exit_action.take()
        && let last @ End::Exited(_) = drive(apply(action, Value::UNIT), stack, &mut world)
    {
        end = last;
    }
    match end {
        End::Returned => world.finish(0),
        End::Exited(status) => world.finish(status),
        End::Raised(exception) => {
            let mut report = vec![];
            describe::uncaught(&exception, None, &mut |byte| report.push(byte));
            world.fail(&report)
        }
    }
}

/// Runs the top-level definitions in order.
fn items(definitions: &'static [Definition], env: Env) -> Run {
    let Some((first, rest)) = definitions.split_first() else { return done(Value::UNIT) };
    let takes_callers_strategy =
        first.strategy.is_none() && !matches!(first.kind, DefinitionKind::Label { .. });
    let defined = if takes_callers_strategy { done(env.defer(first)) } else { define(first, &env) };
    defined.then(move |env| {
        let env = env.at_top_level();
        match env.source.root_defined_by(first) {
            // `callcc` reaches to the end of the program, so the rest runs under the library's root.
            Some(root) => expressions::variable(root, &[], &env)
                .then(move |root| apply(root, Value::function(move |_| items(rest, env.clone())))),
            None => items(rest, env),
        }
    })
}
