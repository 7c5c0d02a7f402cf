//! The near-linear checks against their plain definitions, on random trees.

use std::collections::BTreeSet;

use synchro_frontends::{Dialect, lower};
use synchro_ir::data::{Literal, Type};
use synchro_ir::entity::{EntityRef, PrimaryMap};
use synchro_ir::kernel::*;
use synchro_ir::{Class, FileId, Sources, Span};

use super::errors;
use super::reach::Reach;
use crate::tree::Tree;

struct Generator {
    random: fastrand::Rng,
    program: Program,
    /// The enclosing traps, and whether each has its catch.
    traps: Vec<(TrapId, bool)>,
}

impl Generator {
    fn below(&mut self, limit: usize) -> usize {
        self.random.usize(..limit)
    }

    fn span(&self) -> Span {
        Span::new(FileId::new(0), self.program.stmts.len()..self.program.stmts.len() + 1)
    }

    fn name(&self) -> Name {
        Name { text: "T".into(), origin: Origin::Declared, span: self.span() }
    }

    fn trigger(&self) -> Trigger {
        Trigger { expr: SignalExpr::And(Vec::new()), span: self.span() }
    }

    fn case(&mut self, depth: usize) -> Vec<Case> {
        let delay = if self.below(2) == 0 { Delay::Immediate } else { Delay::Next };
        vec![Case { trigger: self.trigger(), delay, handler: self.stmt(depth) }]
    }

    fn leaf(&mut self) -> StmtKind {
        let (variable, trap) = (VariableId::new(0), self.below(self.traps.len().max(1)));
        let expr = |kind| Expr { kind, ty: Type::Integer, span: Span::new(FileId::new(0), 0..0) };
        let assign = |variable, kind| StmtKind::Assign { variable, class: WriteClass::Init, value: expr(kind) };
        match (self.below(12), self.traps.get_mut(trap)) {
            (0..=2, Some((trap, _))) => StmtKind::Exit(*trap),
            (3..=5, Some((trap, caught @ false))) => {
                *caught = true;
                StmtKind::Catch(*trap)
            }
            (6 | 7, _) => StmtKind::GotoPause(LabelId::new(0)),
            (8, _) => assign(variable, ExprKind::Literal(Literal::Integer(0))),
            (9, _) => assign(VariableId::new(1), ExprKind::Variable(variable)),
            _ => StmtKind::Pause(Some(self.program.labels.push(self.name()))),
        }
    }

    fn stmt(&mut self, depth: usize) -> StmtId {
        let below = depth.saturating_sub(1);
        let kind = match if depth == 0 { usize::MAX } else { self.below(16) } {
            0..=3 => StmtKind::Sequence(vec![self.stmt(below), self.stmt(below)]),
            4..=6 => StmtKind::Parallel((0..2 + self.below(2)).map(|_| self.stmt(below / 2)).collect()),
            7 => StmtKind::Loop(self.stmt(below)),
            8 => StmtKind::If {
                test: Test::Signals(self.trigger()),
                then: self.stmt(below),
                otherwise: self.stmt(below),
            },
            9 => StmtKind::Await(self.case(below)),
            10 => StmtKind::Abort { strength: Strength::Weak, body: self.stmt(below), cases: self.case(below) },
            11 => StmtKind::Abort { strength: Strength::Strong, body: self.stmt(below), cases: self.case(below) },
            12..=14 => {
                let trap = self.program.traps.push(self.name());
                self.traps.push((trap, false));
                let body = self.stmt(depth - usize::from(self.traps.len() > 2));
                self.traps.pop();
                StmtKind::Trap { trap, body }
            }
            _ => self.leaf(),
        };
        self.program.stmts.push(Stmt { kind, span: self.span() })
    }
}

fn random_program(seed: u64) -> Program {
    let span = Span::new(FileId::new(0), 0..0);
    let variable = |origin| Variable { name: "x".into(), ty: Type::Integer, origin, span };
    let variables = PrimaryMap::from_iter([Origin::Declared, Origin::Derived].map(variable));
    let globals = variables.keys().map(|id| Declaration { object: Object::Variable(id), initial: None }).collect();
    let mut sources = Sources::default();
    sources.add("test", "module M: nothing end module");
    let program =
        Program { globals, variables, stmts: PrimaryMap::new(), ..lower(&sources, Dialect::Catch, None).unwrap() };
    let mut generator = Generator { random: fastrand::Rng::with_seed(seed), program, traps: Vec::new() };
    generator.program.body = generator.stmt(2 + seed as usize % 4);
    for stmt in generator.program.preorder() {
        let labels = generator.program.labels.len();
        if let StmtKind::GotoPause(_) = generator.program.stmts[stmt].kind {
            let label = LabelId::new(generator.below(labels.max(1)));
            generator.program.stmts[stmt].kind =
                if labels == 0 { StmtKind::Nothing } else { StmtKind::GotoPause(label) };
        }
    }
    generator.program
}

/// An outer trap has a lower id, and so a higher code.
fn code(trap: TrapId) -> usize {
    usize::MAX - trap.index()
}

/// The completion codes of a statement that starts, or that restarts at a catch inside it. A wrong way round adds none.
fn codes(tree: &Tree<'_>, stmt: StmtId, catch: Option<StmtId>) -> BTreeSet<usize> {
    let kind = tree.kind(stmt);
    let entered = catch.and_then(|catch| kind.children().find(|&child| tree.contains(child, catch)));
    let start = |child| codes(tree, child, None);
    let inner = |child| codes(tree, child, catch);
    let immediate = kind.cases().iter().filter(|case| matches!(case.delay, Delay::Immediate));
    let handlers = immediate.flat_map(|case| start(case.handler));
    let then = |mut first: BTreeSet<usize>, code, next: &dyn Fn() -> BTreeSet<usize>| {
        if first.remove(&code) {
            first.extend(next());
        }
        first
    };
    match (kind, entered) {
        (StmtKind::Sequence(items), _) => {
            let items = &items[items.iter().position(|&item| Some(item) == entered).unwrap_or(0)..];
            items[1..].iter().fold(inner(items[0]), |so_far, &item| then(so_far, 0, &|| start(item)))
        }
        (&StmtKind::Loop(body), _) => then(inner(body), 0, &|| then(start(body), 0, &BTreeSet::new)),
        (&StmtKind::Trap { trap, body }, _) => then(inner(body), code(trap), &|| match tree.catch(trap) {
            Some(catch) => then(codes(tree, body, Some(catch)), code(trap), &BTreeSet::new),
            None => [0].into(),
        }),
        (_, Some(child)) => inner(child),
        (StmtKind::Parallel(branches), _) => {
            branches.iter().map(|&branch| start(branch)).fold([0].into(), |all, own| {
                all.iter().flat_map(|left| own.iter().map(move |right| *left.max(right))).collect()
            })
        }
        (StmtKind::If { .. }, _) => kind.children().flat_map(start).collect(),
        (&StmtKind::Abort { strength, body, .. }, _) => {
            let body = start(body);
            let fires = strength == Strength::Strong || body.contains(&0) || body.contains(&1);
            body.into_iter().chain(handlers.filter(|_| fires)).collect()
        }
        (StmtKind::Pause(_) | StmtKind::GotoPause(_) | StmtKind::Await(_), _) => handlers.chain([1]).collect(),
        (StmtKind::Exit(trap), _) => [code(*trap)].into(),
        _ => [0].into(),
    }
}

fn has_instantaneous_loop(tree: &Tree<'_>) -> bool {
    let reach = Reach::new(tree);
    tree.order.iter().any(|&stmt| match *tree.kind(stmt) {
        StmtKind::Loop(body) => reach.starts(body) && codes(tree, body, None).contains(&0),
        StmtKind::Trap { trap, body } => {
            tree.catch(trap).is_some_and(|catch| codes(tree, body, Some(catch)).contains(&code(trap)))
        }
        _ => false,
    })
}

/// The pairs of statements in different branches of a parallel.
fn concurrent_pairs(program: &Program) -> BTreeSet<(StmtId, StmtId)> {
    let inside = |body| Program { body, ..program.clone() }.preorder();
    let mut pairs = BTreeSet::new();
    for stmt in program.stmts.values() {
        let StmtKind::Parallel(branches) = &stmt.kind else { continue };
        let branches: Vec<_> = branches.iter().map(|&branch| inside(branch)).collect();
        for (one, other) in branches.iter().flat_map(|one| branches.iter().map(move |other| (one, other))) {
            pairs.extend(one.iter().filter(|_| one != other).flat_map(|&a| other.iter().map(move |&b| (a, b))));
        }
    }
    pairs
}

#[test]
fn errors_are_those_of_the_definitions() {
    let mut counts = [[0; 2]; 3];
    for seed in 0..6000 {
        let program = random_program(seed);
        assert_eq!(program.verify(), Ok(()));
        let (tree, pairs) = (Tree::new(&program), concurrent_pairs(&program));
        let rests = |stmt| match *tree.kind(stmt) {
            StmtKind::GotoPause(label) => Some(tree.pause(label)),
            StmtKind::Pause(_) | StmtKind::Await(_) => Some(stmt),
            _ => None,
        };
        let jumps = pairs.iter().filter_map(|&(a, b)| rests(a).zip(rests(b))).any(|pair| !pairs.contains(&pair));
        let shares = pairs.iter().any(|&(a, b)| match (tree.kind(a), tree.kind(b)) {
            (StmtKind::Assign { variable, .. }, StmtKind::Assign { .. }) => variable.index() == 0,
            _ => false,
        });
        let found = errors(&program);
        let expected = [(Class::Loop, has_instantaneous_loop(&tree)), (Class::Jump, jumps), (Class::Sharing, shares)];
        for ((class, expected), count) in expected.into_iter().zip(&mut counts) {
            assert_eq!(found.iter().any(|error| error.class == class), expected, "{class:?} in\n{program}");
            count[usize::from(expected)] += 1;
        }
    }
    assert!(counts.as_flattened().iter().all(|&count| count > 200), "{counts:?}");
}
