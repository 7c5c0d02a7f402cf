//! Random programs that are well typed, well clocked and free of cycles.

use fastrand::Rng;

use crate::syntax::{Clock, Expr, Flow, INPUTS, Program, Type};

pub fn program(rng: &mut Rng) -> Program {
    let (mut nodes, count, is_careful) = (Vec::new(), rng.usize(1..=3), rng.bool());
    for index in 0..count {
        let input = |ty, clock| Flow { ty, clock, definition: None };
        let mut flows = vec![input(Type::Bool, None), input(Type::Int, None), input(Type::Int, Some((0, true)))];
        let size = INPUTS + rng.usize(2..=5);
        for place in INPUTS..size {
            let carrier = rng.usize(..place);
            let is_slower = flows[carrier].ty == Type::Bool && (index + 1 == count || place + 1 < size);
            flows.push(input(any_type(rng), is_slower.then(|| (carrier, rng.bool()))));
        }
        for place in INPUTS..size {
            let mut generator = Generator { rng, nodes: &nodes, flows: &flows, is_careful };
            flows[place].definition = Some(generator.expr(flows[place].ty, flows[place].clock, place, 3));
        }
        nodes.push(flows);
    }
    Program(nodes)
}

fn any_type(rng: &mut Rng) -> Type {
    if rng.bool() { Type::Bool } else { Type::Int }
}

struct Generator<'a> {
    rng: &'a mut Rng,
    nodes: &'a [Vec<Flow>],
    flows: &'a [Flow],
    /// Whether most of its `pre`s stand after a `->`, so that some programs earn no warning.
    is_careful: bool,
}

impl Generator<'_> {
    /// One of the first flows, with this type and clock.
    fn flow(&mut self, ty: Type, clock: Clock, known: usize) -> Option<usize> {
        let fitting: Vec<_> =
            (0..known).filter(|&it| (self.flows[it].ty, self.flows[it].clock) == (ty, clock)).collect();
        self.rng.choice(fitting)
    }

    fn constant(&self, ty: Type, value: i32, clock: Clock) -> Expr {
        let Some((flow, truth)) = clock else { return Expr::Constant(ty, value) };
        Expr::When(Box::new(self.constant(ty, value, self.flows[flow].clock)), flow, truth)
    }

    fn leaf(&mut self, ty: Type, clock: Clock, known: usize) -> Expr {
        match (self.flow(ty, clock, known), clock) {
            (Some(flow), _) if self.rng.u8(..4) > 0 => Expr::Flow(flow),
            (_, Some((flow, truth))) => Expr::When(Box::new(self.leaf(ty, self.flows[flow].clock, known)), flow, truth),
            _ if ty == Type::Bool => Expr::Constant(ty, self.rng.i32(0..2)),
            _ => Expr::Constant(ty, self.rng.choice([0, 0, 1, -3, 7, i32::MAX, i32::MIN]).unwrap()),
        }
    }

    /// An expression that reads only the first `known` flows, unless under a `pre`.
    fn expr(&mut self, ty: Type, clock: Clock, known: usize, depth: u32) -> Expr {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty, clock, known) };
        let (carrier, all) = (self.flow(Type::Bool, clock, known), self.flows.len());
        let is_bold = !self.is_careful || self.rng.u8(..12) == 0;
        let callee = self.rng.choice(0..self.nodes.len()).filter(|&node| self.nodes[node].last().unwrap().ty == ty);
        match (self.rng.u8(..12), carrier, clock, callee) {
            (0, ..) if is_bold => Expr::Pre(Box::new(self.expr(ty, clock, all, depth))),
            (0 | 1, ..) => {
                let later = Expr::Pre(Box::new(self.expr(ty, clock, all, depth)));
                Expr::Then("->", Box::new([self.leaf(ty, clock, known), later]))
            }
            (2, ..) => Expr::Then("->", Box::new([(); 2].map(|()| self.expr(ty, clock, known, depth)))),
            (3, ..) => Expr::Then("fby", Box::new([known, all].map(|known| self.expr(ty, clock, known, depth)))),
            (4, _, Some((flow, truth)), _) => {
                Expr::When(Box::new(self.expr(ty, self.flows[flow].clock, known, depth)), flow, truth)
            }
            (5, Some(flow), ..) if is_bold => {
                let slower = Some((flow, self.rng.bool()));
                Expr::Current(Box::new(self.expr(ty, slower, known, depth)), flow)
            }
            (5 | 6, Some(flow), ..) => {
                Expr::Merge(flow, Box::new([true, false].map(|truth| self.expr(ty, Some((flow, truth)), known, depth))))
            }
            (7 | 8, Some(flow), _, Some(node)) => {
                let [fast, slow] = [clock, Some((flow, true))].map(|clock| self.expr(Type::Int, clock, known, depth));
                Expr::Call(node, vec![Expr::Flow(flow), fast, slow])
            }
            _ => {
                let (op, types) = self.operator(ty);
                let mut operands: Vec<_> = types.into_iter().map(|ty| self.expr(ty, clock, known, depth)).collect();
                if matches!(op, "div" | "mod") {
                    let divisor = self.rng.choice([-1, 2, -3, 5]).unwrap();
                    operands.push(self.constant(ty, divisor, clock));
                }
                Expr::Apply(op, operands)
            }
        }
    }

    /// An operator with this result, and the types of its operands but for a divisor.
    fn operator(&mut self, ty: Type) -> (&'static str, Vec<Type>) {
        use Type::{Bool, Int};
        let ops: &[&str] = match ty {
            Bool => &["if", "not", "and", "or", "xor", "=>", "#", "=", "<", ">="],
            Int => &["if", "if", "+", "+", "-", "*", "div", "mod"],
        };
        let op = *self.rng.choice(ops).unwrap();
        let types = match op {
            "if" => vec![Bool, ty, ty],
            "not" | "div" | "mod" => vec![ty],
            "#" => vec![Bool; 3],
            "=" => vec![any_type(self.rng); 2],
            "<" | ">=" => vec![Int; 2],
            _ => vec![ty; 2],
        };
        (op, types)
    }
}
