//! From the names that an automaton is to keep to the ports of its step.

use synchro_ir::data::Type;
use synchro_ir::kernel::{Aspect, Watch};
use synchro_ir::{Class, Diagnostic};
use synchro_pipeline::Program;

use crate::names::{Catalogue, Entry, Kind};

/// Makes a program report the local objects among `names`. It returns the names of all the ports to keep, and warnings.
pub fn keep(program: &mut Program, names: &[String]) -> Result<(Vec<String>, Vec<Diagnostic>), Box<Diagnostic>> {
    let (catalogue, kernel) = (Catalogue::new(program), &program.kernel);
    let (mut ports, mut watches, mut warnings) = (Vec::new(), Vec::<Watch>::new(), Vec::new());
    for name in names {
        let fitting = catalogue.fits(name);
        let Some(kind) = fitting.iter().map(|entry| entry.kind).min() else {
            let error = Diagnostic::error(Class::Name, format!("`{name}` is no signal of `{}`", kernel.interface.name));
            return Err(catalogue.advise(error, name, std::iter::empty()).into());
        };
        let (chosen, hidden): (Vec<Entry>, Vec<Entry>) = fitting.iter().partition(|entry| entry.kind == kind);
        let [Entry { object, .. }] = chosen[..] else {
            return Err(catalogue.ambiguity(name, &chosen).help("keep one of these names").into());
        };
        warnings.extend((!hidden.is_empty()).then(|| catalogue.hiding(name, &chosen, &hidden)));
        let described = kernel.describe(object);
        if kind == Kind::Port {
            ports.push(described.name.to_owned());
        } else if watches.iter().all(|watch| watch.object != object) {
            let has_status = kind == Kind::LocalSignal || described.ty == Some(Type::Boolean);
            let aspect = if has_status { Aspect::Status } else { Aspect::Value };
            watches.push(Watch { name: name.clone(), object, aspect });
            ports.push(name.clone());
        }
    }
    program.watches = watches;
    Ok((ports, warnings))
}
