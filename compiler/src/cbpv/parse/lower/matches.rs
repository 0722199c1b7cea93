//! Matches and handlers. A handler's clauses become the arms of a match on what it has caught.

use super::{Lowering, Steps, coerce};
use crate::cbpv::parse::ast::{self, Pattern, PatternKind, Term};
use crate::cbpv::parse::infer::{Sort, Ty};
use crate::cbpv::{Arm, Comp, CompTy, EffectClause, Handler, Match, Test, ValTy, Value, Var};

impl Lowering<'_> {
    pub fn clause(&mut self, pattern: &Pattern, body: &Term) -> (Var, Comp) {
        let mut steps = vec![];
        (self.binder(pattern, &mut steps), self.computation_after(steps, body))
    }

    /// If the match is a value, this is the computation that returns it.
    pub fn matching(
        &mut self,
        term: &Term,
        scrutinee: &Term,
        arms: &[ast::Arm],
        sort: Sort,
        steps: &mut Steps,
    ) -> Comp {
        let ty = match sort {
            Sort::Value => {
                let result = self.value_type(term.id);
                self.types.types.f(result)
            }
            Sort::Computation => self.computation_type(term.id),
        };
        let mut matching = Match { scrutinee: self.value(scrutinee, steps), arms: vec![], default: None, ty };
        let tested = Some(self.inferred(scrutinee.id));
        for arm in arms {
            self.at(arm.span, |this| this.arm(&mut matching, arm, tested, sort, vec![], steps));
        }
        let places: Vec<_> = arms.iter().map(|arm| self.place(arm.span)).collect();
        matching.locate(self.here, places, &mut self.places);
        Comp::Match(Box::new(matching))
    }

    /// Adds an arm whose body starts with `first`. Only a test for a tag needs the `tested` type.
    fn arm(
        &mut self,
        matching: &mut Match,
        arm: &ast::Arm,
        tested: Option<Ty>,
        sort: Sort,
        mut first: Steps,
        before: &mut Steps,
    ) {
        let test = match &arm.test {
            ast::Test::Tag(tag) => {
                Some(Test::Tag(self.types.index(tested.expect("a clause tests no tag"), &tag.name.text)))
            }
            ast::Test::Bool(truth) => Some(Test::Tag((*truth).into())),
            ast::Test::Constant(constant) => Some(Test::Constant(constant.clone())),
            ast::Test::Label(label) => Some(Test::Label(self.value(label, before))),
            ast::Test::Always(Pattern { kind: PatternKind::Blank, .. }) => None,
            ast::Test::Always(pattern) => {
                // The scrutinee is used twice now, and a thunk in it must not be copied.
                if !matches!(matching.scrutinee, Value::Var(..)) {
                    let ty = self.value_type(pattern.id);
                    let value = std::mem::replace(&mut matching.scrutinee, Value::UNIT);
                    matching.scrutinee = self.result_of(Comp::Return(value), ty, before);
                }
                self.destructure(pattern, matching.scrutinee.clone(), &mut first);
                None
            }
        };
        let fields = arm.fields.iter().map(|field| self.binder(field, &mut first)).collect();
        let body = match sort {
            Sort::Value => {
                let mut last = self.returning(&arm.body, &mut first);
                last.locate(self.here);
                Comp::bind(first, last)
            }
            Sort::Computation => self.computation_after(first, &arm.body),
        };
        match test {
            Some(test) => matching.arms.push(Arm { test, fields, body }),
            None => matching.default = Some(body),
        }
    }

    pub fn handler(&mut self, term: &Term, handler: &ast::Handler) -> Comp {
        let ty = self.computation_type(term.id);
        let body = self.computation(&handler.body);
        let on_return = match &handler.on_return {
            Some((pattern, body)) => self.clause(pattern, body),
            None => {
                let result =
                    self.temporary(self.types.types.returned(ty).expect("it has the type of its body"));
                (result, Comp::Return(result.into()))
            }
        };
        let on_exception = self.on_exception(&handler.on_exception, ty);
        let on_effect = self.on_effect(&handler.on_effect, ty);
        Comp::Handle(Box::new(Handler { body, on_return, on_exception, on_effect }))
    }

    fn on_exception(&mut self, arms: &[ast::Arm], ty: CompTy) -> Option<(Var, Comp)> {
        if let ast::Arm { test: ast::Test::Always(pattern), body, .. } = arms.first()? {
            return Some(self.clause(pattern, body));
        }
        let (exception, mut steps) = (self.temporary(ValTy::EXN), vec![]);
        let default = Some(Comp::Raise(exception.into(), ty, None));
        let mut matching = Match { scrutinee: exception.into(), arms: vec![], default, ty };
        arms.iter().for_each(|arm| self.arm(&mut matching, arm, None, Sort::Computation, vec![], &mut steps));
        Some((exception, Comp::bind(steps, Comp::Match(Box::new(matching)))))
    }

    fn on_effect(&mut self, arms: &[(ast::Arm, Pattern)], ty: CompTy) -> Option<EffectClause> {
        let mut steps = vec![];
        if let (ast::Arm { test: ast::Test::Always(operation), body, .. }, continuation) = arms.first()? {
            let (operation, continuation) =
                (self.binder(operation, &mut steps), self.binder(continuation, &mut steps));
            return Some(EffectClause { operation, continuation, body: self.computation_after(steps, body) });
        }
        let resumes = self.continuation_type(ty);
        let (operation, continuation) = (self.temporary(ValTy::OPERATION), self.temporary(resumes));
        let default = Some(Comp::Forward { operation: operation.into(), continuation: continuation.into() });
        let mut matching = Match { scrutinee: operation.into(), arms: vec![], default, ty };
        for (arm, pattern) in arms {
            let (typed, mut first) = (self.value_type(pattern.id), vec![]);
            self.destructure(pattern, coerce(continuation.into(), resumes, typed), &mut first);
            self.arm(&mut matching, arm, None, Sort::Computation, first, &mut steps);
        }
        Some(EffectClause {
            operation,
            continuation,
            body: Comp::bind(steps, Comp::Match(Box::new(matching))),
        })
    }

    /// The type of the continuation that a handler of this type receives.
    pub fn continuation_type(&mut self, handler: CompTy) -> ValTy {
        let result = self.types.types.returned(handler).expect("a handler of effects has a type `F A`");
        self.types.types.continuation(ValTy::ANY, result)
    }
}
