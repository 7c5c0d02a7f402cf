//! Delays, conditions and values.

use synchro_frontends::Dialect;

use super::{Family, Generator, Scope};
use crate::tree::{Expr, Object, Operator, Type};

impl Generator {
    pub(super) fn data_type(&mut self) -> Type {
        if self.is_hosted() && self.chance(45) {
            return self.pick(&[Type::String, Type::String, Type::Float, Type::Pair]);
        }
        let rare = if self.dialect == Dialect::Scl { Type::Boolean } else { Type::Double };
        self.pick(&[Type::Integer, Type::Integer, Type::Integer, Type::Integer, Type::Boolean, Type::Boolean, rare])
    }

    /// A delay that is immediate, or counted, with the given chances.
    pub(super) fn delay(&mut self, scope: &Scope, immediate: usize, counted: usize) -> Expr {
        let trigger = self.presence(scope, 2);
        match self.below(100) {
            _ if self.dialect == Dialect::Sl => trigger,
            roll if roll < immediate => Expr::new(Type::Presence, Operator::Immediate, [trigger]),
            roll if roll < immediate + counted => {
                Expr::new(Type::Presence, Operator::Counted, [self.count(scope), trigger])
            }
            _ => trigger,
        }
    }

    pub(super) fn count(&mut self, scope: &Scope) -> Expr {
        if self.data && self.chance(50) {
            let operands = [self.value(scope, Type::Integer, 1), Expr::atom(Type::Integer, 4)];
            return Expr::new(Type::Integer, Operator::Infix("mod"), operands);
        }
        Expr::atom(Type::Integer, self.pick(&[1, 2, 2, 3, 4]))
    }

    pub(super) fn condition(&mut self, scope: &Scope, depth: usize) -> Expr {
        if self.dialect == Dialect::Scl || (self.data && self.chance(40)) {
            self.value(scope, Type::Boolean, depth)
        } else {
            self.presence(scope, depth)
        }
    }

    fn presence(&mut self, scope: &Scope, depth: usize) -> Expr {
        let sl = self.dialect == Dialect::Sl;
        if !sl && depth > 0 && self.chance(28) {
            let operator = self.pick(&[Operator::Prefix("not"), Operator::Infix("and"), Operator::Infix("or")]);
            return self.operation(Type::Presence, operator, |this| this.presence(scope, depth - 1));
        }
        let signals = if self.chance(self.feedback) { &scope.signals } else { &scope.inputs };
        let name = self.object(signals, |_| true).expect("there are ports").name;
        match self.below(100) {
            0..15 if !sl => Expr::signal(previous(&name)),
            15..17 if !sl => Expr::signal("tick"),
            _ => Expr::signal(name),
        }
    }

    fn operation(&mut self, ty: Type, operator: Operator, mut operand: impl FnMut(&mut Self) -> Expr) -> Expr {
        let arity = if matches!(operator, Operator::Prefix(_)) { 1 } else { 2 };
        Expr::new(ty, operator, (0..arity).map(|_| operand(self)).collect::<Vec<_>>())
    }

    pub(super) fn value(&mut self, scope: &Scope, ty: Type, depth: usize) -> Expr {
        if depth == 0 || self.chance(30) {
            return Expr::atom(ty, self.operand(scope, ty).unwrap_or_else(|| self.literal(ty)));
        }
        if matches!(ty, Type::String | Type::Pair) || (self.is_hosted() && self.chance(35)) {
            return self.host_value(scope, ty, depth);
        }
        let (operator, operands) = match (ty, self.below(10)) {
            (Type::Boolean, 0) => (Operator::Prefix("not"), ty),
            (Type::Boolean, 1..4) => (Operator::Infix(self.pick(&["and", "or", "and", "or", "=", "<>"])), ty),
            (Type::Boolean, _) => {
                let compared = Some(self.data_type()).filter(|&ty| ty != Type::Boolean).unwrap_or(Type::Integer);
                let is_ordered = !matches!(compared, Type::String | Type::Pair);
                let comparisons: &[_] = if is_ordered { &["=", "<>", "<", "<=", ">", ">="] } else { &["=", "<>"] };
                (Operator::Infix(self.pick(comparisons)), compared)
            }
            (_, 0) => (Operator::Prefix("-"), ty),
            (Type::Integer, 1..3) => (Operator::Infix(self.pick(&["/", "mod"])), ty),
            _ => (Operator::Infix(self.pick(&["+", "+", "-", "*"])), ty),
        };
        let mut expr = self.operation(ty, operator, |this| this.value(scope, operands, depth - 1));
        if matches!(expr.operator, Operator::Infix("/" | "mod")) && self.chance(80) {
            expr.operands[1] = Expr::atom(ty, 2 + self.below(6));
        }
        expr
    }

    /// A read of a variable or of a signal's value, or `None` for a literal.
    fn operand(&mut self, scope: &Scope, ty: Type) -> Option<String> {
        let typed = |object: &Object| object.ty == ty;
        match self.below(10) {
            0..3 if !self.is_sequential() || self.chance(self.feedback) => {
                Some(self.object(&scope.variables, typed)?.name)
            }
            0..5 => Some(self.object(&scope.constants, typed)?.name),
            5..8 => {
                let (own, fresh) = (self.chance(60), self.chance(self.feedback / 2));
                let name = self.object(if own { &scope.signals } else { &scope.inputs }, typed)?.name;
                Some(if fresh || (!own && self.chance(70)) {
                    format!("?{name}")
                } else {
                    previous(&format!("?{name}"))
                })
            }
            _ => None,
        }
    }

    pub(super) fn literal(&mut self, ty: Type) -> String {
        match ty {
            // In a pure program this is a count, whose every value a search visits.
            Type::Integer if self.data && self.chance(8) => {
                self.pick(&[i32::MAX, -i32::MAX, 65_536, 256, 255, 32, -1, -1, -3]).to_string()
            }
            Type::Integer => self.below(7).to_string(),
            Type::Pair => "ORIGIN".into(),
            // A stored string keeps 80 bytes. The second of these is cut within a character.
            Type::String if self.chance(10) => format!(r#""{}{}""#, "x".repeat(79), self.pick(&["y", "é", "yz"])),
            Type::String => format!(r#""{}""#, self.pick(&["", "a", "a", "ab", "name", "é"])),
            Type::Float if self.family == Family::Floats => format!("{}f", self.real(ty)),
            Type::Double if self.family == Family::Floats => self.real(ty).into(),
            Type::Float => self.literal(Type::Double) + "f",
            Type::Double => self.pick(&["0.0", "0.1", "1.5", "3.0"]).into(),
            Type::Boolean | Type::Presence => self.chance(50).to_string(),
        }
    }
}

pub(super) fn previous(operand: &str) -> String {
    format!("pre({operand})")
}
