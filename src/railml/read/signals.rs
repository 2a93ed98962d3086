//! Decides which kind of signal an element is taken for, from the facts that either version of railML gives about it.

use crate::layout::{NodeKind, Side, Signal, SignalKind};
use crate::railml::net::{Doubt, What};

#[derive(Default)]
pub struct SignalFacts {
    pub kind: Option<SignalKind>,
    /// It does not stand at the track, or no interlocking works it.
    pub is_virtual: bool,
    /// It always shows the same aspect.
    pub is_fixed: bool,
    /// It is an ETCS marker, at which the cab signal stops a train.
    pub is_etcs: bool,
    /// It tells of something other than a route, such as a speed or the catenary.
    pub is_sign: bool,
    /// A route that the file lists starts or ends at it.
    pub ends_route: bool,
    /// The rest of the file suggests that it is a main signal, if it has no kind.
    pub is_likely_main: bool,
}

pub fn plain_signal(kind: SignalKind) -> Signal {
    Signal { kind, also_shunt: false, overlap: None, aspects: None, side: Side::Right }
}

impl SignalFacts {
    /// `None` for a sign that governs no movement. `signal` has all but the kind.
    pub fn judge(&self, signal: Signal) -> Option<What> {
        let is_used_marker = self.is_etcs && (self.kind.is_some() || self.ends_route);
        let (kind, doubt) = match self.kind {
            None if self.is_sign && !self.ends_route => return None,
            Some(SignalKind::Distant) => (SignalKind::Distant, None),
            Some(SignalKind::Shunt) if self.is_virtual => (SignalKind::Shunt, Some(Doubt::VirtualShunt)),
            _ if self.is_virtual && !is_used_marker => (SignalKind::Virtual, Some(Doubt::Virtual)),
            Some(kind) => (kind, (self.is_fixed || self.is_virtual).then_some(Doubt::Marker)),
            None if self.ends_route => (SignalKind::Main, Some(Doubt::LikelyMain)),
            None if self.is_fixed && !self.is_etcs => (SignalKind::Main, Some(Doubt::Board)),
            None if self.is_likely_main => (SignalKind::Main, Some(Doubt::LikelyMain)),
            None => (SignalKind::Main, Some(Doubt::UnlikelyMain)),
        };
        let signal = Signal { kind, also_shunt: signal.also_shunt && kind.is_main(), ..signal };
        Some(match doubt {
            Some(doubt) => What::DoubtfulSignal(signal, doubt),
            None => What::Element(NodeKind::Signal(signal)),
        })
    }
}
