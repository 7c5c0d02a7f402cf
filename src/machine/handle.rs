//! Typed handles for ports, which are looked up once and then cost no search.

use std::fmt;
use std::marker::PhantomData;

use synchro_backends::jit::{NEAR_OUTPUTS, Place};
use synchro_ir::data::Type;
use synchro_ir::entity::EntityRef;
use synchro_ir::interface::{InputId, OutputId, Port};
use synchro_ir::{Class, Diagnostic};

use super::{Machine, MachineId};
use crate::{Error, Value};

/// The type of a port that has no value.
#[derive(Clone, Copy, Debug)]
pub enum Pure {}

/// The type of a port in Rust: [`Pure`], `bool`, `i32`, `f32`, `f64`, or `String` for a string and for a host type.
pub trait PortType: Sealed + Sized {
    /// What [`Machine::set`] takes: the value, or for a pure signal whether it is present.
    type Given;
    /// What [`Machine::get`] gives: the value unless the output is absent, or for a pure signal whether it is present.
    type Reported;

    /// Whether an input is given, and with what value.
    #[doc(hidden)]
    fn offer(given: Self::Given) -> (bool, Option<Value>);

    #[doc(hidden)]
    fn report(machine: &Machine, output: Output<Self>, is_present: bool) -> Self::Reported;
}

/// Other crates cannot name this trait, and so cannot add a [`PortType`].
pub trait Sealed {
    const NAME: &str;
}

/// The name of the [`PortType`] that suits a port.
fn type_name(port: &Port) -> &'static str {
    match port.ty {
        None => Pure::NAME,
        Some(Type::Boolean) => bool::NAME,
        Some(Type::Integer) => i32::NAME,
        Some(Type::Float) => f32::NAME,
        Some(Type::Double) => f64::NAME,
        Some(Type::String | Type::Host(_)) => String::NAME,
    }
}

impl Sealed for Pure {
    const NAME: &str = "Pure";
}

impl PortType for Pure {
    type Given = bool;
    type Reported = bool;

    #[inline]
    fn offer(is_present: bool) -> (bool, Option<Value>) {
        (is_present, None)
    }

    #[inline]
    fn report(_: &Machine, _: Output<Self>, is_present: bool) -> bool {
        is_present
    }
}

macro_rules! valued {
    ($($ty:ident, |$machine:ident, $output:ident| $read:expr;)*) => {$(
        impl Sealed for $ty {
            const NAME: &str = stringify!($ty);
        }

        impl PortType for $ty {
            type Given = Self;
            type Reported = Option<Self>;

            #[inline]
            fn offer(value: Self) -> (bool, Option<Value>) {
                (true, Some(value.into()))
            }

            #[inline]
            fn report($machine: &Machine, $output: Output<Self>, is_present: bool) -> Option<Self> {
                is_present.then(|| $read)
            }
        }
    )*};
}

valued! {
    bool, |machine, output| machine.memory().take(output.place) != [0; 4];
    i32, |machine, output| i32::from_ne_bytes(machine.memory().take(output.place));
    f32, |machine, output| f32::from_ne_bytes(machine.memory().take(output.place));
    f64, |machine, output| f64::from_ne_bytes(machine.memory().take(output.place));
    String, |machine, output| machine.value_of(output.id).as_ref().and_then(Value::as_str).unwrap_or_default().into();
}

/// An input of one [`Machine`], from [`Machine::input`].
pub struct Input<T = Pure> {
    machine: MachineId,
    /// The same if the input is quick, so that one comparison tells both.
    quick_in: MachineId,
    id: InputId,
    flag: u64,
    ty: PhantomData<fn(T)>,
}

/// An output of one [`Machine`], from [`Machine::output`].
pub struct Output<T = Pure> {
    machine: MachineId,
    /// The same if the output is near.
    near_in: MachineId,
    id: OutputId,
    flag: u32,
    /// Where its value is, if that is a number.
    place: Place,
    ty: PhantomData<fn() -> T>,
}

/// A derive would ask these traits of `T` too.
macro_rules! plain {
    ($($handle:ident),*) => {$(
        impl<T> Copy for $handle<T> {}

        impl<T> Clone for $handle<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> fmt::Debug for $handle<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($handle)).field(&self.id.index()).finish()
            }
        }
    )*};
}

plain!(Input, Output);

impl Machine {
    /// A handle for an input, to [`set`](Self::set) it on this machine with no search for its name.
    ///
    /// ```
    /// use synchro::{Compiler, Input, Output};
    ///
    /// let source = "module Twice: input N: integer; output M: integer;
    ///     every immediate N do emit M(2 * ?N) end end module";
    /// let mut twice = Compiler::new().source("twice.strl", source).compile()?;
    /// let n: Input<i32> = twice.input("N")?;
    /// let m: Output<i32> = twice.output("M")?;
    /// assert_eq!(twice.set(n, 21)?.react()?.get(m)?, Some(42));
    /// assert_eq!(twice.react()?.get(m)?, None);
    /// # Ok::<(), synchro::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// There is no such input, or `T` is not its type.
    pub fn input<T: PortType>(&self, name: &str) -> Result<Input<T>, Error> {
        let id = self.find_input(name)?;
        self.require::<T>(&self.interface.inputs[id], "Input")?;
        let flag = self.next.quick_flag(id);
        let quick_in = if flag == 0 { MachineId::NONE } else { self.id };
        Ok(Input { machine: self.id, quick_in, id, flag, ty: PhantomData })
    }

    /// A handle for an output, to [`get`](Self::get) it from this machine.
    ///
    /// # Errors
    ///
    /// There is no such output, or `T` is not its type.
    pub fn output<T: PortType>(&self, name: &str) -> Result<Output<T>, Error> {
        let id = self.find_output(name)?;
        self.require::<T>(&self.interface.outputs[id], "Output")?;
        let (near_in, flag) = if id.index() < NEAR_OUTPUTS { (self.id, 1 << id.index()) } else { (MachineId::NONE, 0) };
        let place = self.memory().output(id).unwrap_or_default();
        Ok(Output { machine: self.id, near_in, id, flag, place, ty: PhantomData })
    }

    /// Gives an input a value in the next instant, or says whether a pure one is present. The last call counts.
    ///
    /// # Errors
    ///
    /// The handle is of another machine. Nothing changes then.
    #[inline(always)]
    pub fn set<T: PortType>(&mut self, input: Input<T>, given: T::Given) -> Result<&mut Self, Error> {
        let ((is_given, mut value), flags) = (T::offer(given), self.next.flags);
        if input.quick_in != self.id {
            self.set_slowly(input.machine, input.id, is_given, value.take())?;
        }
        // The flags have not changed, and an input that is not quick has none. To say so keeps them in a register.
        self.next.flags = flags;
        self.next.set_quick(input.id, input.flag, is_given, value);
        Ok(self)
    }

    /// What the last reaction has made of an output: whether a pure one is present, and else its value if it is.
    ///
    /// # Errors
    ///
    /// The handle is of another machine.
    #[inline(always)]
    pub fn get<T: PortType>(&self, output: Output<T>) -> Result<T::Reported, Error> {
        let is_present = if output.near_in == self.id {
            self.near_outputs() & output.flag != 0
        } else {
            self.get_slowly(output.machine, output.id)?
        };
        Ok(T::report(self, output, is_present))
    }

    #[cold]
    fn set_slowly(
        &mut self,
        machine: MachineId,
        input: InputId,
        is_given: bool,
        value: Option<Value>,
    ) -> Result<(), Error> {
        self.require_own(machine, "input").map(|()| self.next.set(input, is_given, value))
    }

    #[cold]
    fn get_slowly(&self, machine: MachineId, output: OutputId) -> Result<bool, Error> {
        self.require_own(machine, "output").map(|()| self.is_reported(output))
    }

    fn require<T: PortType>(&self, port: &Port, handle: &str) -> Result<(), Error> {
        let (name, wanted) = (&port.name, type_name(port));
        if wanted == T::NAME {
            return Ok(());
        }
        let message = format!("`{name}` needs an `{handle}<{wanted}>`, not an `{handle}<{}>`", T::NAME);
        Err(self.error(Diagnostic::error(Class::Type, message).label(port.span, "")))
    }

    fn require_own(&self, machine: MachineId, role: &str) -> Result<(), Error> {
        if machine == self.id {
            return Ok(());
        }
        let message = format!("this {role} belongs to another machine than this `{}`", self.interface.name);
        Err(self
            .error(Diagnostic::error(Class::Name, message).help(format!("look it up here, with `Machine::{role}`"))))
    }
}
