//! Finds the substitute for flank points or a derailer. That is the protection beyond them, which stands in while
//! another route holds them the other way.
//!
//! It is the same for every route, so the table has it once. Its points may have substitutes in their turn.

use std::collections::{BTreeMap, VecDeque};

use super::Alternative;
use super::compatible::{ClaimIndex, Compatible};
use crate::common::sets::HashSet;
use crate::layout::{NodeId, Step};
use crate::rules::settings::BothWays;
use crate::table::Context;
use crate::table::flank::{Demand, Protector};

/// The substitutes, by the step at which the flank search meets the points or the derailer that each stands in for.
pub type Substitutes = BTreeMap<Step, Substitute>;

/// A demand, with the step at which the flank search meets it.
type DemandAt = (Demand, Step);

#[derive(Debug, Clone)]
pub struct Substitute {
    /// The points or the derailer that this stands in for.
    pub of: Protector,
    /// All of these must be met.
    pub demands: Vec<Alternative>,
    /// The open ends that are reached with nothing in between.
    pub open: Vec<NodeId>,
    /// The pack or the designer does without a substitute.
    pub is_waived: bool,
    /// Whether any route can come to need it. If not, the interlocking only keeps it as it is while the points are
    /// moving.
    pub is_used: bool,
}

/// The points and derailers in the substitute for a demand, each with the step at which it is met.
fn movable_beyond(context: &Context, (demand, step): DemandAt) -> Vec<DemandAt> {
    let Demand::Protector(protector) = demand else { return Vec::new() };
    if context.both_ways(protector) == BothWays::Waive {
        return Vec::new();
    }
    let tree = &context.beyond(step).tree;
    let movable = tree.demands.iter().filter(|(demand, _)| demand.is_movable());
    movable.map(|&(demand, place)| (demand, tree.step(place))).collect()
}

/// The points and derailers whose substitutes one route or overlap can come to need.
pub fn contested_beyond(
    context: &Context,
    compatible: &Compatible,
    alternatives: &[(NodeId, Alternative)],
) -> Vec<DemandAt> {
    let nearest =
        alternatives.iter().map(|(_, alternative)| alternative).filter(|alternative| alternative.has_substitute);
    let mut pending: Vec<DemandAt> = nearest.map(|alternative| (alternative.demand, alternative.step)).collect();
    let (mut seen, mut needed): (HashSet<_>, _) = (pending.iter().copied().collect(), Vec::new());
    while let Some(demand_at) = pending.pop() {
        needed.push(demand_at);
        let further = movable_beyond(context, demand_at).into_iter().filter(|&demand_at| seen.insert(demand_at));
        pending
            .extend(further.filter(|&(demand, _)| compatible.contests(demand) || compatible.contests_itself(demand)));
    }
    needed
}

/// The substitutes for the `nearest` protection, and all that lie beyond them. Routes can come to need those in `used`.
pub fn collect(
    context: &Context,
    claim_index: &ClaimIndex,
    nearest: Vec<DemandAt>,
    used: Vec<DemandAt>,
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
            for &(part, place) in &protection.tree.demands {
                let mut alternative = claim_index.alternative(context, &protection.tree, (part, place), |_| true);
                alternative.diversions.retain(|&setting| Protector::Points(setting) != of);
                alternative.has_substitute = part.is_movable() && used.contains(&(part, alternative.step));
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
fn with_mutual_needs(context: &Context, mut used: HashSet<DemandAt>) -> HashSet<DemandAt> {
    loop {
        let wanted: Vec<DemandAt> = used.iter().flat_map(|&demand_at| movable_beyond(context, demand_at)).collect();
        let claims: HashSet<_> = wanted.iter().map(|(demand, _)| demand.claim(context.layout)).collect();
        let count = used.len();
        used.extend(wanted.into_iter().filter(|(demand, _)| {
            demand.claim(context.layout).opposites().any(|(opposite, _)| claims.contains(&opposite))
        }));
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
    let (mut reached, mut seen, mut pending) = (Vec::new(), HashSet::default(), VecDeque::from_iter(nearest));
    while let Some(alternative) = pending.pop_front() {
        let substitute = substitutes
            .get(&alternative.step)
            .filter(|substitute| alternative.demand.is_movable() && wanted(substitute));
        if let Some(substitute) = substitute.filter(|_| seen.insert(alternative.step)) {
            reached.push((alternative.step, substitute));
            pending.extend(&substitute.demands);
        }
    }
    reached
}
