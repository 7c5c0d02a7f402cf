//! The test programs: one tree for all dialects, uniform enough to be shrunk and rewritten blindly.

use synchro_frontends::Dialect;

/// The type of an expression. A condition on signals has its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Presence,
    Boolean,
    Integer,
    Float,
    Double,
    String,
    /// A type of the host.
    Pair,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub ty: Type,
    pub operator: Operator,
    pub operands: Vec<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operator {
    /// A name or a literal.
    Atom(String),
    /// Spelled as in Esterel, like the next.
    Prefix(&'static str),
    Infix(&'static str),
    /// A function of the host.
    Call(&'static str),
    /// A delay that counts the first instant.
    Immediate,
    /// A delay of a count and a trigger.
    Counted,
}

impl Expr {
    pub fn atom(ty: Type, text: impl ToString) -> Self {
        Self { ty, operator: Operator::Atom(text.to_string()), operands: Vec::new() }
    }

    pub fn signal(name: impl ToString) -> Self {
        Self::atom(Type::Presence, name)
    }

    pub fn new(ty: Type, operator: Operator, operands: impl Into<Vec<Expr>>) -> Self {
        Self { ty, operator, operands: operands.into() }
    }
}

/// A signal, a variable or a trap.
#[derive(Clone, Debug, PartialEq)]
pub struct Object {
    pub name: String,
    /// [`Type::Presence`] for a pure signal or trap.
    pub ty: Type,
    pub combine: Option<&'static str>,
}

impl Object {
    pub fn pure(name: String) -> Self {
        Self { name, ty: Type::Presence, combine: None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Stmt {
    pub form: Form,
    pub exprs: Vec<Expr>,
    pub parts: Vec<Stmt>,
}

/// The kinds of statement. A comment lists the expressions, then the parts, where they are not obvious.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Nothing,
    Pause,
    Halt,
    Sequence,
    Parallel,
    Loop,
    Repeat {
        positive: bool,
    },
    /// Either kind of condition; two branches.
    If,
    /// An optional initial value for each; the body.
    Signal(Vec<Object>),
    /// An optional initial value; the body.
    Variable(Object),
    Emit(String),
    Sustain(String),
    Unemit(String),
    Set(String),
    /// The variable and the assignment operator.
    Assign(String, &'static str),
    /// A procedure of the host, and the variables that it takes by reference.
    Call(&'static str, Vec<String>),
    /// The body and an optional handler.
    Trap(Object),
    /// The condition of each handler; the body, then as many handlers.
    Traps(Vec<Object>),
    /// A value, if the trap has one. In SCL, this is `break` or `continue`.
    Exit(String),
    Catch(String),
    LabelledPause(String),
    GotoPause(String),
    Label(String),
    Goto(String),
    /// Delays; as many handlers.
    Await,
    /// Delays; the body, then as many handlers. In SL, this is `kill`.
    Abort {
        weak: bool,
    },
    Suspend,
    Every,
    Each,
    /// The integer variable that the task takes by reference, and its argument.
    Exec(String),
    /// C code, which evaluates the expression.
    Embedded,
    /// There is a renaming for each of the module's ports, in their order.
    Run {
        module: String,
        signals: Vec<Renaming>,
        constants: Vec<Renaming>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Renaming {
    pub actual: String,
    pub formal: String,
}

impl Stmt {
    pub fn new(form: Form, exprs: impl Into<Vec<Expr>>, parts: impl Into<Vec<Stmt>>) -> Self {
        Self { form, exprs: exprs.into(), parts: parts.into() }
    }

    pub fn leaf(form: Form) -> Self {
        Self::new(form, [], [])
    }

    pub fn sequence(parts: impl Into<Vec<Stmt>>) -> Self {
        Self::new(Form::Sequence, [], parts)
    }

    pub fn parallel(parts: impl Into<Vec<Stmt>>) -> Self {
        Self::new(Form::Parallel, [], parts)
    }

    pub fn branch(condition: Expr, then: Stmt, otherwise: Stmt) -> Self {
        Self::new(Form::If, [condition], [then, otherwise])
    }

    /// Whether this statement or one inside it has such a form.
    pub fn has(&self, wanted: &impl Fn(&Form) -> bool) -> bool {
        wanted(&self.form) || self.parts.iter().any(|part| part.has(wanted))
    }

    /// Rewrites every statement, from the inside out.
    pub fn rewrite(mut self, rule: &mut impl FnMut(Stmt) -> Stmt) -> Stmt {
        self.parts = self.parts.into_iter().map(|part| part.rewrite(rule)).collect();
        rule(self)
    }
}

/// What the environment promises of the inputs `A`, `B` and `C`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    /// `A # B`.
    Exclusion,
    /// `B => C`.
    Implication,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub dialect: Dialect,
    pub name: String,
    /// Those of types, constants, functions and procedures.
    pub declarations: Vec<String>,
    pub ports: Vec<(Role, Object)>,
    pub relations: Vec<Relation>,
    pub body: Stmt,
    /// The other modules of the file.
    pub modules: Vec<Program>,
}

/// What is behind a port.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Input,
    Output,
    InputOutput,
    Sensor,
    Return,
    InputVariable,
    OutputVariable,
}

/// The inputs of one instant, each with the text of its value unless it is pure.
pub type Instant = Vec<(String, Option<String>)>;

/// A program and its inputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    pub program: Program,
    pub trace: Vec<Instant>,
}

impl Program {
    /// Whether an instant obeys the relations.
    pub fn allows(&self, instant: &Instant) -> bool {
        let given = |name| instant.iter().any(|(input, _)| input == name);
        self.relations.iter().all(|relation| match relation {
            Relation::Exclusion => !(given("A") && given("B")),
            Relation::Implication => !given("B") || given("C"),
        })
    }

    pub fn with_body(&self, body: Stmt) -> Self {
        Self { body, ..self.clone() }
    }
}
