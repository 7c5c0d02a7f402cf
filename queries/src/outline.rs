//! The modules of a file, and what each declares.

use std::rc::Rc;

use synchro_frontends::Kind;

use crate::analysis::{Analysis, Occurrence, Role};
use crate::description::signature;
use crate::file::{File, Place};
use crate::workspace::Workspace;

/// A declaration.
pub struct Symbol {
    /// Its name.
    pub name: Place,
    /// All of a module, and only the name of anything else.
    pub extent: Place,
    /// What it declares.
    pub kind: Kind,
    /// Its direction and type.
    pub signature: String,
    /// The declarations in a module.
    pub children: Vec<Symbol>,
}

/// The declarations of a file, in order.
pub fn outline(workspace: &Workspace, file: &Rc<File>) -> Vec<Symbol> {
    let program = workspace.program(file);
    let analysis = Analysis::new(&program);
    let symbol = |it: &Occurrence| Symbol {
        name: program.place(it.span),
        extent: program.place(it.span),
        kind: analysis.definition(it.definition).kind,
        signature: signature(&analysis, it.definition),
        children: Vec::new(),
    };
    let mut symbols = Vec::new();
    for item in analysis.root().into_iter().flat_map(|tree| tree.root().children()) {
        let declarations = analysis.within(item.span()).iter().filter(|it| it.role == Role::Declaration);
        let mut declared = declarations.map(symbol).peekable();
        match declared.next_if(|first| first.kind == Kind::Module) {
            Some(module) => {
                symbols.push(Symbol { extent: program.place(item.span()), children: declared.collect(), ..module })
            }
            None => symbols.extend(declared),
        }
    }
    symbols
}
