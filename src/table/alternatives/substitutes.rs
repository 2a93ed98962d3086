//! Finds the substitute for flank points or a derailer. That is the protection beyond them, which stands in while
//! another route holds them the other way.
//!
//! It is the same for every route, so the table has it once. Its points may have substitutes in their turn.

use std::collections::{BTreeMap, VecDeque};

use super::Alternative;
use super::rivals::{Company, Rivals};
use crate::common::sets::HashSet;
use crate::layout::{NodeId, Step};
use crate::rules::settings::BothWays;
use crate::table::Context;
use crate::table::flank::{Demand, Protector};

/// By the step at which the flank search meets the points or the derailer.
pub type Substitutes = BTreeMap<Step, Substitute>;

#[derive(Debug, Clone)]
pub struct Substitute {
    pub of: Protector,
    /// All of these must be met.
    pub demands: Vec<Alternative>,
    /// The open ends that are reached with nothing in between.
    pub open: Vec<NodeId>,
    /// The pack or the designer does without a substitute.
    pub is_waived: bool,
    /// Some routes can come to need it. If not, the interlocking only keeps it as it is while the points are on their way.
    pub is_used: bool,
}

fn is_movable(demand: Demand) -> bool {
    matches!(demand, Demand::Protector(Protector::Points(_) | Protector::Derailer(_)))
}

/// The points and derailers in the substitute for a demand, each with the step at which it is met.
fn movable_beyond(context: &Context, (demand, step): (Demand, Step)) -> Vec<(Demand, Step)> {
    let Demand::Protector(protector) = demand else { return Vec::new() };
    if context.both_ways(protector) == BothWays::Waive {
        return Vec::new();
    }
    let tree = &context.beyond(step).tree;
    tree.demands.iter().filter(|met| is_movable(met.0)).map(|&(demand, place)| (demand, tree.step(place))).collect()
}

/// The steps of all substitutes that one route or overlap can come to need.
pub fn contested_beyond(
    context: &Context,
    company: &Company,
    alternatives: &[(NodeId, Alternative)],
) -> Vec<(Demand, Step)> {
    let nearest =
        alternatives.iter().map(|(_, alternative)| alternative).filter(|alternative| alternative.has_substitute);
    let mut pending: Vec<(Demand, Step)> = nearest.map(|alternative| (alternative.demand, alternative.step)).collect();
    let (mut seen, mut needed): (HashSet<_>, _) = (pending.iter().copied().collect(), Vec::new());
    while let Some(met) = pending.pop() {
        needed.push(met);
        let further = movable_beyond(context, met).into_iter().filter(|&met| seen.insert(met));
        pending.extend(further.filter(|met| company.contests(met.0) || company.contests_itself(met.0)));
    }
    needed
}

/// The substitutes for the `nearest` protection, and all that lie beyond those.
pub fn collect(
    context: &Context,
    rivals: &Rivals,
    nearest: Vec<(Demand, Step)>,
    used: Vec<(Demand, Step)>,
) -> Substitutes {
    let used = with_mutual_needs(context, used.into_iter().collect());
    let (mut substitutes, mut pending) = (Substitutes::new(), nearest);
    while let Some((demand, step)) = pending.pop() {
        let (Demand::Protector(of), false) = (demand, substitutes.contains_key(&step)) else { continue };
        let is_waived = context.both_ways(of) == BothWays::Waive;
        let mut substitute = Substitute {
            of,
            demands: Vec::new(),
            open: Vec::new(),
            is_waived,
            is_used: used.contains(&(demand, step)),
        };
        if !is_waived {
            let protection = context.beyond(step);
            for &met in &protection.tree.demands {
                let mut alternative = rivals.alternative(context, &protection.tree, met, |_| true);
                alternative.diversions.retain(|&lie| Protector::Points(lie) != of);
                alternative.has_substitute = is_movable(met.0) && used.contains(&(met.0, alternative.step));
                substitute.demands.extend((!substitute.demands.contains(&alternative)).then_some(alternative));
            }
            substitute.demands.sort_by(|a, b| a.demand.order(b.demand, context.layout));
            substitute.open.clone_from(&protection.open);
        }
        substitutes.insert(step, substitute);
        pending.extend(movable_beyond(context, (demand, step)));
    }
    substitutes
}

/// Adds the points that two substitutes want both ways, since one of the two must then go further still.
fn with_mutual_needs(context: &Context, mut used: HashSet<(Demand, Step)>) -> HashSet<(Demand, Step)> {
    loop {
        let wanted: Vec<(Demand, Step)> = used.iter().flat_map(|&met| movable_beyond(context, met)).collect();
        let claims: HashSet<_> = wanted.iter().map(|met| met.0.claim(context.layout)).collect();
        let count = used.len();
        used.extend(
            wanted
                .into_iter()
                .filter(|met| met.0.claim(context.layout).opposites().any(|(opposite, _)| claims.contains(&opposite))),
        );
        if used.len() == count {
            return used;
        }
    }
}

/// The substitutes that are `wanted` of the `nearest` demands, and of their demands in turn. Nearer ones come first.
pub fn reachable<'a>(
    substitutes: &'a Substitutes,
    nearest: impl IntoIterator<Item = &'a Alternative>,
    wanted: impl Fn(&Substitute) -> bool,
) -> Vec<(Step, &'a Substitute)> {
    let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::default(), VecDeque::from_iter(nearest));
    while let Some(alternative) = pending.pop_front() {
        let substitute = substitutes
            .get(&alternative.step)
            .filter(|substitute| is_movable(alternative.demand) && wanted(substitute));
        if let Some(substitute) = substitute.filter(|_| seen.insert(alternative.step)) {
            found.push((alternative.step, substitute));
            pending.extend(&substitute.demands);
        }
    }
    found
}
