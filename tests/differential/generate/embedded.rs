//! Embedded C. Each piece calls `draw`, which `embedded.rs` defines, with a number that tells it from most others.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::Generator;
use crate::tree::{Expr, Form, Operator, Stmt, Type};

impl Generator {
    /// Puts C into an SL program. Equal statements get equal code, so they can still be copies of one module.
    pub(super) fn embed(&mut self, body: Stmt) -> Stmt {
        let (salt, density) = (self.seed(), self.pick(&[20, 40, 70]));
        body.rewrite(&mut |mut stmt| {
            let seed = BuildHasherDefault::<DefaultHasher>::new().hash_one((salt, format!("{stmt:?}")));
            self.replay(seed, |this| {
                match stmt.form {
                    Form::If if this.chance(25) => stmt.exprs[0] = this.draw(Type::Boolean),
                    Form::Repeat { .. } if this.chance(50) => {
                        stmt.exprs[0] = this.draw(Type::Integer);
                        stmt = this.beside(stmt, Stmt::leaf(Form::Pause));
                    }
                    _ => {}
                }
                if !this.chance(density) {
                    return stmt;
                }
                let piece = Stmt::new(Form::Embedded, [this.draw(Type::Integer)], []);
                this.beside(stmt, piece)
            })
        })
    }

    fn draw(&mut self, ty: Type) -> Expr {
        Expr::new(ty, Operator::Call("draw"), [Expr::atom(Type::Integer, self.below(1000))])
    }
}
