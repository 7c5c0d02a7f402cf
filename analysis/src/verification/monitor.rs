//! From a formula of past time to its *monitor*: an observer in Esterel that emits `Broken` when the formula is false.
//!
//! It assumes a formula that has been parsed, and checks its types. The monitor is then compiled, put into the circuit
//! and replayed like any other observer (Berry, *The Foundations of Esterel*, section 7.2). Each operator of past time
//! needs one variable, and `responds` a thread that counts. For `O => once(A)`, in outline:
//!
//! ```text
//! loop
//!   v0 := O is present;  v1 := A is present;
//!   v2 := v2 or v1;
//!   if not (not v0 or v2) then emit Broken end;
//!   pause
//! end
//! ```

use std::rc::Rc;
use std::sync::Arc;

use synchro_frontends::Dialect;
use synchro_ir::data::{BinaryOp, Type};
use synchro_ir::entity::EntityRef;
use synchro_ir::host::Host;
use synchro_ir::interface::OutputId;
use synchro_ir::kernel::Expr;
use synchro_ir::{Class, Diagnostic, Sources, deep};
use synchro_pipeline::Program;

use super::bench::Premise;
use super::formula::{Form, Formula, Node, spelling};
use super::probes::Probe;
use super::wiring::{Checked, Wiring};

/// An observer for one formula. Its first output is `Broken`.
pub(super) struct Monitor {
    pub program: Program,
    /// What each input reads.
    pub probes: Vec<Probe>,
    pub premises: Vec<Premise>,
    /// Whether it needs nothing of the current instant but what the program is given.
    pub is_on_inputs: bool,
}

/// An expression of Esterel.
#[derive(Clone)]
struct Code {
    text: String,
    ty: Type,
    /// Whether it is a number, perhaps with a sign. That takes the type of what it is combined with.
    is_number: bool,
    /// Whether it divides, and so must not be evaluated where the formula would not.
    divides: bool,
}

impl Code {
    fn new(text: String, ty: Type) -> Self {
        Self { text, ty, is_number: false, divides: false }
    }

    fn adapt(&mut self, ty: Type) {
        let suffix = match (self.ty, ty) {
            _ if !self.is_number => return,
            (Type::Integer, Type::Double) => ".0",
            (Type::Integer, Type::Float) => ".0f",
            (Type::Double, Type::Float) => "f",
            _ => return,
        };
        self.text += suffix;
        self.ty = ty;
    }
}

fn type_name(ty: Type) -> String {
    Host::default().type_name(ty).into()
}

struct Translator<'a, 'b> {
    wiring: &'a mut Wiring<'b>,
    formula: &'a Formula,
    /// Each with its name in the monitor, and what reads it.
    inputs: Vec<(Probe, String, Code)>,
    variables: Vec<Type>,
    statements: String,
    /// One for each `responds`.
    threads: Vec<String>,
    premises: Vec<Premise>,
    is_on_inputs: bool,
}

/// The monitor that requires a formula to be `expected` in every instant.
pub(super) fn monitor(wiring: &mut Wiring, formula: &Formula, expected: bool) -> Checked<Monitor> {
    let (inputs, variables, statements, threads, premises) = Default::default();
    let mut translator =
        Translator { wiring, formula, inputs, variables, statements, threads, premises, is_on_inputs: true };
    let holds = translator.node(&formula.root, true)?;
    translator.require(&formula.root, &holds, Type::Boolean)?;
    translator.statements += &format!("if ({}) <> {expected} then emit Broken end if;\n", holds.text);
    let mut sources = Sources::default();
    sources.add("monitor", translator.text());
    let mut program = Program::new(Arc::new(sources), Dialect::Esterel, None, None).map_err(|error| {
        Diagnostic::error(error.class(), format!("in this formula, {}", error.headline())).label(formula.root.span, "")
    })?;
    let Translator { inputs, mut premises, is_on_inputs, .. } = translator;
    let probes: Vec<Probe> = inputs.into_iter().map(|(probe, ..)| probe).collect();
    let kernel = Rc::make_mut(&mut program.kernel);
    for (&object, probe) in kernel.inputs.values().zip(&probes) {
        let span = kernel.describe(object).span;
        for global in kernel.globals.iter_mut().filter(|global| global.object == object) {
            global.initial = probe.initial.clone().map(|initial| Expr { span, ..initial });
        }
    }
    premises.iter_mut().for_each(|premise| premise.is_outermost &= expected);
    Ok(Monitor { program, probes, premises, is_on_inputs })
}

impl Translator<'_, '_> {
    fn text(&self) -> String {
        let mut text = String::from("module Monitor:\noutput Broken;\n");
        text.extend((0..self.premises.len()).map(|index| format!("output Premise{index};\n")));
        for (probe, name, _) in &self.inputs {
            text += &format!("input {name}{};\n", probe.ty.map_or(String::new(), |ty| format!(": {}", type_name(ty))));
        }
        let mut body = format!("loop\n{}pause\nend loop", self.statements);
        if !self.variables.is_empty() {
            let declare = |(index, &ty): (usize, &Type)| format!("v{index}: {}", type_name(ty));
            let variables: Vec<String> = self.variables.iter().enumerate().map(declare).collect();
            body = format!("var {} in {body} end var", variables.join(", "));
        }
        for (index, thread) in self.threads.iter().enumerate() {
            body = format!("signal Cause{index}, Effect{index}, Late{index} in {body}\n|| {thread} end signal");
        }
        format!("{text}{body}\nend module\n")
    }

    /// A new variable, which starts false or zero, and is given `value(itself)` in each instant.
    fn variable(&mut self, ty: Type, value: impl FnOnce(&str) -> String) -> Code {
        let name = format!("v{}", self.variables.len());
        self.variables.push(ty);
        self.statements += &format!("{name} := {};\n", value(&name));
        Code::new(name, ty)
    }

    fn presence(&mut self, signal: &str) -> Code {
        let code = self.variable(Type::Boolean, |_| "false".into());
        self.statements += &format!("present {signal} then {} := true end present;\n", code.text);
        code
    }

    fn emit_if(&mut self, condition: &Code, signal: &str) {
        self.statements += &format!("if {} then emit {signal} end if;\n", condition.text);
    }

    fn require(&self, node: &Node, code: &Code, ty: Type) -> Checked<()> {
        if code.ty == ty {
            return Ok(());
        }
        let [wanted, found] = [ty, code.ty].map(type_name);
        let message = format!("`{}` is of type `{found}`, where `{wanted}` is needed", self.formula.text_of(node));
        let error = Diagnostic::error(Class::Type, message).label(node.span, "");
        Err(Box::new(match &node.form {
            Form::Name(name) if code.ty == Type::Boolean => error.help(format!("the value of a signal is `?{name}`")),
            _ if ty == Type::Boolean => error.help("compare it with something"),
            _ => error,
        }))
    }

    /// What a name tells. It is `current` unless it stands under a `pre`.
    fn read(&mut self, node: &Node, name: &str, is_current: bool) -> Checked<Code> {
        let probe = self.wiring.probe(name, matches!(node.form, Form::Value(_))).map_err(|mut error| {
            let others = std::mem::take(&mut error.labels);
            *error = (*error).clone().label(node.span, "");
            error.labels.extend(others);
            error
        })?;
        self.is_on_inputs &= probe.is_given || !is_current;
        if let Some((.., code)) = self.inputs.iter().find(|(it, ..)| (it.source, it.ty) == (probe.source, probe.ty)) {
            return Ok(code.clone());
        }
        let input = format!("in{}_{}", self.inputs.len(), name.replace(['.', '@'], "_"));
        let code = match probe.ty {
            Some(ty) => Code::new(format!("?{input}"), ty),
            None => self.presence(&input),
        };
        self.inputs.push((probe, input, code.clone()));
        Ok(code)
    }

    fn premise(&mut self, implication: &Node, code: &Code) {
        if !code.divides {
            let (index, text) = (self.premises.len(), self.formula.text_of(&implication.operands[0]).into());
            let is_outermost = std::ptr::eq(implication, &self.formula.root);
            self.emit_if(code, &format!("Premise{index}"));
            self.premises.push(Premise { output: OutputId::new(1 + index), text, is_outermost });
        }
    }

    fn node(&mut self, node: &Node, is_current: bool) -> Checked<Code> {
        let operand = |operand| deep(|| self.node(operand, is_current && node.form != Form::Pre));
        let mut operands = node.operands.iter().map(operand).collect::<Checked<Vec<Code>>>()?;
        self.check(node, &mut operands)?;
        let divides = operands.iter().any(|operand| operand.divides);
        let boolean = |text| Code { divides, ..Code::new(text, Type::Boolean) };
        Ok(match (&node.form, &operands[..]) {
            (Form::Name(name) | Form::Value(name), _) => self.read(node, name, is_current)?,
            (Form::Literal(text, ty), _) => Code { is_number: true, ..Code::new(text.clone(), *ty) },
            (Form::Not, [f]) => boolean(format!("not ({})", f.text)),
            (Form::Negate, [x]) if x.is_number && !x.text.starts_with('-') => {
                Code { text: format!("-{}", x.text), ..x.clone() }
            }
            (Form::Negate, [x]) => Code { divides, ..Code::new(format!("-({})", x.text), x.ty) },
            (Form::Binary(op), [x, y]) => {
                let text = format!("({}) {} ({})", x.text, spelling(&node.form), y.text);
                let divides = divides || matches!(op, BinaryOp::Divide | BinaryOp::Modulo) && !y.is_number;
                Code { divides, ..Code::new(text, if op.is_comparison() { Type::Boolean } else { x.ty }) }
            }
            (Form::Implies, [f, g]) => {
                self.premise(node, f);
                boolean(format!("(not ({})) or ({})", f.text, g.text))
            }
            (Form::Since, [f, g]) => self.variable(f.ty, |own| format!("({}) or ({own} and ({}))", g.text, f.text)),
            (Form::Once, [f]) => self.variable(f.ty, |own| format!("{own} or ({})", f.text)),
            (Form::Historically, [f]) => {
                let was_false = self.variable(f.ty, |own| format!("{own} or not ({})", f.text));
                Code::new(format!("not {}", was_false.text), f.ty)
            }
            (Form::Pre, [x]) => {
                let next = self.variables.len() + 1;
                let previous = self.variable(x.ty, |_| format!("v{next}"));
                self.variable(x.ty, |_| x.text.clone());
                previous
            }
            (Form::Responds(count), [f, g]) => {
                self.premise(node, f);
                self.responds(f, g, *count)
            }
            _ => unreachable!("the parser gives each form its operands"),
        })
    }

    /// Only the oldest cause that waits for its effect matters, since that effect answers the later ones too.
    fn responds(&mut self, cause: &Code, effect: &Code, count: i32) -> Code {
        let n = self.threads.len();
        let wait = match count {
            0 => format!("exit T{n}"),
            _ => format!("abort await {count} tick; exit T{n} when Effect{n}"),
        };
        self.threads.push(format!(
            "trap T{n} in loop await immediate [Cause{n} and not Effect{n}]; {wait} end loop end trap; sustain Late{n}"
        ));
        self.emit_if(cause, &format!("Cause{n}"));
        self.emit_if(effect, &format!("Effect{n}"));
        Code::new(format!("not {}", self.presence(&format!("Late{n}")).text), Type::Boolean)
    }

    /// Requires that the operands suit their operator.
    fn check(&self, node: &Node, operands: &mut [Code]) -> Checked<()> {
        use BinaryOp::{And, Equal, Modulo, NotEqual, Or};
        if let [left, right] = operands {
            left.adapt(right.ty);
            right.adapt(left.ty);
        }
        let is_numeric = |ty: &Type| matches!(ty, Type::Integer | Type::Float | Type::Double);
        let numeric = operands.iter().map(|operand| operand.ty).find(is_numeric);
        let ty = match node.form {
            Form::Pre => operands[0].ty,
            Form::Binary(Equal | NotEqual) => numeric.unwrap_or(operands[0].ty),
            Form::Binary(And | Or) => Type::Boolean,
            Form::Binary(Modulo) => Type::Integer,
            Form::Binary(_) | Form::Negate => numeric.unwrap_or(Type::Integer),
            _ => Type::Boolean,
        };
        node.operands.iter().zip(operands).try_for_each(|(operand, code)| self.require(operand, code, ty))
    }
}
