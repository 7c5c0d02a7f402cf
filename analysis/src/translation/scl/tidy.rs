//! Takes out what the rules leave behind: jumps to jumps, jumps to the next line, dead code and flags that nothing reads.
//!
//! These are the optimisations of Smyth et al., Fig. 12. The reactions stay the same, and no access waits longer.
//!
//! ```text
//! _await: pause; if (A) goto _case; goto _await; _case: goto _end; _end:       _await: pause; if (!A) goto _await;
//! ```

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};
use synchro_ir::deep;
use synchro_ir::entity::PrimaryMap;
use synchro_ir::kernel::Origin;

use super::code::{Code, Label, Module, Stmt, retain, walk};
use super::flow::Pruner;
use crate::translation::term::Term;

/// Tidies a module until it shrinks no more.
pub fn tidy(module: &mut Module) {
    let mut last_size = None;
    loop {
        let mut size = 0;
        walk(&module.body, &mut |_| size += 1);
        if last_size.replace(size) == Some(size) {
            return;
        }
        let mut jumps = Jumps { labels: &module.labels, aliases: FxHashMap::default() };
        jumps.shorten(&mut module.body, &[]);
        retain(&mut module.body, &mut |stmt| {
            if let Stmt::Goto(label) = stmt {
                *label = jumps.resolve(*label);
            }
            true
        });
        Pruner::default().prune(&mut module.body, true);
        drop_unused(module);
    }
}

fn drop_unused(module: &mut Module) {
    let (mut read, mut targets) = (FxHashSet::default(), FxHashSet::default());
    walk(&module.body, &mut |stmt| {
        stmt.reads(&mut |variable| _ = read.insert(variable));
        targets.extend(if let Stmt::Goto(label) = stmt { Some(*label) } else { None });
    });
    let variables = &module.variables;
    let is_needed = |variable| read.contains(&variable) || variables[variable].origin == Origin::Declared;
    retain(&mut module.body, &mut |stmt| match stmt {
        Stmt::Label(label) => targets.contains(label),
        Stmt::Assign(variable, _, value) => is_needed(*variable) || !value.is_harmless(),
        _ => true,
    });
    let mut written = FxHashSet::default();
    walk(&module.body, &mut |stmt| written.extend(if let Stmt::Assign(it, ..) = stmt { Some(*it) } else { None }));
    retain(&mut module.body, &mut |stmt| {
        if let Stmt::Scope(declared, _) = stmt {
            declared.retain(|it| !variables[*it].is_global && (read.contains(it) || written.contains(it)));
        }
        true
    });
}

struct Jumps<'a> {
    labels: &'a PrimaryMap<Label, (String, Origin)>,
    /// Labels from which control goes straight to another. The user's own keep their jumps.
    aliases: FxHashMap<Label, Label>,
}

impl Jumps<'_> {
    fn resolve(&self, mut label: Label) -> Label {
        while let Some(&alias) = self.aliases.get(&label) {
            label = alias;
        }
        label
    }

    /// Goes through some code from its end, where control comes to the labels `after`.
    fn shorten(&mut self, code: &mut Code, after: &[Label]) {
        // The labels that control comes to from here without doing anything, and those below the last `goto`.
        let (mut here, mut below) = (after.to_vec(), Vec::new());
        let mut pending = mem::take(code);
        while let Some(mut stmt) = pending.pop() {
            match &mut stmt {
                Stmt::Label(label) => {
                    let is_declared = |label: &Label| self.labels[*label].1 == Origin::Declared;
                    let next = here.iter().copied().find(is_declared).or(here.first().copied());
                    if let Some(next) = next.filter(|&next| !is_declared(label) && self.resolve(next) != *label) {
                        self.aliases.insert(*label, next);
                    }
                    here.push(*label);
                }
                Stmt::Goto(label) if here.contains(label) || here.contains(&self.resolve(*label)) => continue,
                Stmt::Goto(label) => below = mem::replace(&mut here, vec![*label]),
                Stmt::If(condition, then, otherwise) => {
                    [&mut *then, &mut *otherwise].into_iter().for_each(|arm| deep(|| self.shorten(arm, &here)));
                    if (then.is_empty() && !otherwise.is_empty()) || *condition == Term::from(false) {
                        *condition = !mem::replace(condition, true.into());
                        mem::swap(then, otherwise);
                    }
                    let is_idle = then.is_empty() && condition.is_harmless();
                    if otherwise.is_empty() && (is_idle || *condition == Term::from(true)) {
                        pending.append(then);
                        continue;
                    }
                    match (then.last(), code.last()) {
                        // `if (c) goto a; else p` is `if (c) goto a; p`.
                        (Some(Stmt::Goto(_)), _) if !otherwise.is_empty() => {
                            let rest = mem::take(otherwise);
                            pending.extend([stmt].into_iter().chain(rest));
                            continue;
                        }
                        // `if (c) { p; goto a } goto b; a:` is `if (!c) goto b; p; a:`.
                        (Some(Stmt::Goto(label)), Some(Stmt::Goto(_))) if below.contains(label) => {
                            then.pop();
                            let opposite = !mem::replace(condition, true.into());
                            pending.push(Stmt::when(opposite, Vec::from_iter(code.pop())));
                            pending.append(then);
                            here = mem::take(&mut below);
                            continue;
                        }
                        _ => here.clear(),
                    }
                }
                Stmt::Scope(declared, body) if declared.is_empty() => {
                    pending.append(body);
                    continue;
                }
                Stmt::Scope(_, body) => deep(|| self.shorten(body, &mem::take(&mut here))),
                Stmt::Fork(_, threads) => {
                    threads.iter_mut().for_each(|thread| deep(|| self.shorten(thread, &[])));
                    here.clear();
                }
                Stmt::Assign(..) | Stmt::Call(..) | Stmt::Assert(_) | Stmt::Pause => here.clear(),
            }
            code.push(stmt);
        }
        code.reverse();
    }
}
