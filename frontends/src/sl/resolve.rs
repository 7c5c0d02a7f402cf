//! Stage 2 for SL, whose only names are modules and pure signals. Each module is visited once.
//!
//! `run` binds by position, the inputs first: with `module Part: output X; input Y; ...`, the statement
//! `run Part(I, O)` binds `Y` to `I` and `X` to `O`. If no error is reported, every name has its definition in
//! [`Links`], and every `run` has as many arguments as its module has ports.

use rustc_hash::FxHashMap;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::interface::PortKind;
use synchro_ir::text::counted;
use synchro_ir::{Class, Diagnostic, Span, deep};

use super::parse::{self, Node, Rule};
use crate::resolve::{Binding, Block, DefId, Direction, Kind, Resolver, Scope, UseKind};

/// What expanding needs to know of names.
#[derive(Default)]
pub struct Links {
    /// What the name at each place declares or stands for.
    pub meanings: FxHashMap<Span, DefId>,
    /// The ports of each module, in the order that `run` binds them.
    pub ports: PrimaryMap<DefId, Vec<DefId>>,
}

pub fn modules<'s>(modules: &PrimaryMap<DefId, Node<'_, 's>>, resolver: &mut Resolver<'s>) -> Links {
    let mut checker = Checker { resolver, links: Links::default(), signals: Scope::default() };
    let mut scopes = Vec::new();
    for (id, &module) in modules {
        checker.resolver.enter(id);
        checker.interface(module);
        scopes.push(std::mem::take(&mut checker.signals));
    }
    for ((id, module), signals) in modules.iter().zip(scopes) {
        checker.resolver.enter(id);
        checker.signals = signals;
        module.all(Rule::block).for_each(|block| checker.block(block));
    }
    // An `extern module` means nothing here, but an editor renames it with its module.
    let mut files: Vec<Node> = modules.values().filter_map(|module| module.parent()).collect();
    files.dedup_by_key(|file| file.span().file);
    for name in files.into_iter().flat_map(|file| file.all(Rule::externals)).flat_map(|list| list.all(Rule::name)) {
        let module = checker.resolver.modules.find(name.text());
        module.into_iter().for_each(|module| _ = checker.resolver.record(name.name(), module, UseKind::Mention));
    }
    checker.links
}

struct Checker<'a, 's> {
    resolver: &'a mut Resolver<'s>,
    links: Links,
    signals: Scope<'s>,
}

impl<'s> Checker<'_, 's> {
    fn interface(&mut self, module: Node<'_, 's>) {
        let mut ports = Vec::new();
        for direction in [Direction::Input, Direction::Output] {
            for name in parse::ports(module, direction) {
                let port = self.declare(Block::default(), name);
                self.resolver.names.definitions[port].port = Some((PortKind::Signal, direction));
                ports.push(port);
            }
        }
        self.links.ports.push(ports);
    }

    fn declare(&mut self, block: Block, name: Node<'_, 's>) -> DefId {
        let id = self.resolver.define(name.name(), Kind::Signal, None);
        self.resolver.declare(&mut self.signals, block, id);
        self.links.meanings.insert(name.span(), id);
        id
    }

    fn signal(&mut self, name: Node<'_, 's>, usage: UseKind) -> Option<DefId> {
        let found = self.resolver.find(Kind::Signal, &self.signals, name.name(), usage)?;
        self.links.meanings.insert(name.span(), found);
        Some(found)
    }

    fn block(&mut self, block: Node<'_, 's>) {
        for statement in block.all(Rule::sequence).flat_map(|sequence| sequence.all(Rule::statement)) {
            deep(|| self.statement(statement));
        }
    }

    fn statement(&mut self, node: Node<'_, 's>) {
        let scope = self.signals.open();
        match node.first().rule() {
            Rule::kw_run => self.run(node),
            Rule::kw_signal => {
                let list = node.find(Rule::broken_signals).unwrap_or(node);
                list.all(Rule::name).for_each(|name| _ = self.declare(scope, name));
            }
            Rule::kw_emit => _ = self.signal(node.get(Rule::name), UseKind::Emission),
            _ => node.all(Rule::name).for_each(|name| _ = self.signal(name, UseKind::Test)),
        }
        if let Some(count) = node.find(Rule::number).filter(|count| count.text().parse::<i32>().is_err()) {
            self.resolver.error(Class::Type, count.span(), "this count does not fit in an integer");
        }
        node.all(Rule::block).for_each(|block| self.block(block));
        self.signals.close(scope);
    }

    fn run(&mut self, node: Node<'_, 's>) {
        let arguments = node.all(Rule::arguments).flat_map(|arguments| arguments.all(Rule::name));
        let actuals: Vec<_> = arguments.map(|name| self.signal(name, UseKind::Renaming)).collect();
        let name = node.get(Rule::name).name();
        let Some(module) = self.resolver.find_module(name) else { return };
        self.links.meanings.insert(name.span, module);
        let formals = &self.links.ports[module];
        if formals.len() != actuals.len() && !self.resolver.is_damaged(module) {
            let (wanted, given) = (counted(formals.len(), "signal"), actuals.len());
            let error = Diagnostic::error(Class::Type, format!("module `{}` takes {wanted}, not {given}", name.text));
            let error = error.label(node.span(), "").label(self.resolver.definition(module).span, "declared here");
            self.resolver.add(error.note("`run` gives the inputs, then the outputs"));
        }
        let binding = |(&formal, actual): (&DefId, Option<DefId>)| {
            Some(Binding { run: name.span, formal, actual: actual?, is_implicit: false })
        };
        self.resolver.names.bindings.extend(formals.iter().zip(actuals).filter_map(binding));
    }
}
