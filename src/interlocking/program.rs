//! Defines the form of the logic. A program is a list of rungs, each a Boolean equation or a timer that drives one
//! variable, its coil. A scan works out all rungs in order, as a programmable controller does.

use std::collections::HashMap;
use std::ops::Not;

use super::need::Need;
use super::wire::{FieldElement, Wire};
use crate::common::ids::{List, id};
use crate::layout::NodeId;
use crate::table::RouteId;

id!(Var);

/// Only variables are negated, so that each is one contact of a ladder.
#[derive(Debug, Clone, PartialEq)]
pub enum Expr {
    Is(Var, bool),
    All(Box<[Expr]>),
    Any(Box<[Expr]>),
}

/// What a term is about, to say why it does not hold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum About {
    Nothing,
    /// The reasons are to be found in the rungs of the term's variables.
    Rungs,
    Locked(RouteId),
    Overlap(RouteId),
    /// An element, and what is wrong with it.
    Is(FieldElement, Trouble),
    Coming(NodeId),
    NotSet,
    Cancelled,
    Spent,
    Marked,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Trouble {
    Occupied,
    Blocked,
    LockedOtherwise,
    Undetected,
    Dark,
    Held,
    AtStop,
    NotAtStop,
    Open,
}

#[derive(Debug, Clone)]
pub struct Term {
    pub expr: Expr,
    pub need: Need,
    pub about: About,
}

/// The coil of a rung is true while all its terms are. The coil of a timer is true once they have been true for
/// `seconds`.
#[derive(Debug, Clone)]
pub struct Rung {
    pub coil: Var,
    pub terms: Vec<Term>,
    pub seconds: Option<f64>,
    pub route: Option<RouteId>,
}

#[derive(Debug, Default)]
pub struct Program {
    pub wires: List<Var, Wire>,
    pub rungs: Vec<Rung>,
    vars: HashMap<Wire, Var>,
    rung_of: HashMap<Var, usize>,
}

impl Expr {
    pub fn constant(value: bool) -> Self {
        if value { Self::All([].into()) } else { Self::Any([].into()) }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) => flat.extend(inner),
                Self::Any(inner) if inner.is_empty() => return Self::constant(false),
                other => flat.push(other),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Self::All(flat.into()) }
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        !Self::all(parts.into_iter().map(Self::not))
    }

    pub fn value(&self, of: &impl Fn(Var) -> bool) -> bool {
        match self {
            Self::Is(var, value) => of(*var) == *value,
            Self::All(parts) => parts.iter().all(|part| part.value(of)),
            Self::Any(parts) => parts.iter().any(|part| part.value(of)),
        }
    }

    pub fn each_var(&self, visit: &mut impl FnMut(Var)) {
        match self {
            Self::Is(var, _) => visit(*var),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.each_var(visit)),
        }
    }
}

impl Not for Expr {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Is(var, value) => Self::Is(var, !value),
            Self::All(parts) => Self::Any(parts.into_iter().map(Self::not).collect()),
            Self::Any(parts) => Self::All(parts.into_iter().map(Self::not).collect()),
        }
    }
}

impl Rung {
    pub fn expr(&self) -> Expr {
        Expr::all(self.terms.iter().map(|term| term.expr.clone()))
    }
}

impl Program {
    pub fn declare(&mut self, wire: Wire) -> Var {
        *self.vars.entry(wire).or_insert_with(|| self.wires.add(wire))
    }

    pub fn add(&mut self, rung: Rung) {
        self.rung_of.insert(rung.coil, self.rungs.len());
        self.rungs.push(rung);
    }

    pub fn var(&self, wire: Wire) -> Option<Var> {
        self.vars.get(&wire).copied()
    }

    pub fn rung(&self, coil: Var) -> Option<&Rung> {
        self.rung_of.get(&coil).map(|&index| &self.rungs[index])
    }
}
