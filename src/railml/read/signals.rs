//! Decides which kind of signal an element is taken for, from the facts that either version of railML gives about it.

use crate::layout::{NodeKind, Side, Signal, SignalKind};
use crate::railml::net::{SignalDoubt, SpotKind};

#[derive(Default)]
pub struct SignalFacts {
    pub kind: Option<SignalKind>,
    /// The signal does not stand at the track, or no interlocking works it.
    pub is_virtual: bool,
    /// The signal always shows the same aspect.
    pub is_fixed: bool,
    /// The signal is an ETCS marker, at which the cab signal stops a train.
    pub is_etcs: bool,
    /// The signal tells of something other than a route, such as a speed or the catenary.
    pub is_sign: bool,
    /// A route that the file lists starts or ends at the signal.
    pub ends_route: bool,
    /// The rest of the file suggests that the signal is a main signal, if it has no kind.
    pub is_likely_main: bool,
}

pub fn plain_signal(kind: SignalKind) -> Signal {
    Signal { kind, also_shunt: false, overlap: None, aspects: None, side: Side::Right }
}

impl SignalFacts {
    /// Gives `signal` its kind, and says what is doubtful about it. Returns `None` for a sign that governs no movement.
    pub fn judge(&self, signal: Signal) -> Option<SpotKind> {
        let is_used_marker = self.is_etcs && (self.kind.is_some() || self.ends_route);
        let (kind, doubt) = match self.kind {
            None if self.is_sign && !self.ends_route => return None,
            Some(SignalKind::Distant) => (SignalKind::Distant, None),
            Some(SignalKind::Shunt) if self.is_virtual => (SignalKind::Shunt, Some(SignalDoubt::VirtualShunt)),
            _ if self.is_virtual && !is_used_marker => (SignalKind::Virtual, Some(SignalDoubt::Virtual)),
            Some(kind) => (kind, (self.is_fixed || self.is_virtual).then_some(SignalDoubt::Marker)),
            None if self.ends_route => (SignalKind::Main, Some(SignalDoubt::LikelyMain)),
            None if self.is_fixed && !self.is_etcs => (SignalKind::Main, Some(SignalDoubt::Board)),
            None if self.is_likely_main => (SignalKind::Main, Some(SignalDoubt::LikelyMain)),
            None => (SignalKind::Main, Some(SignalDoubt::UnlikelyMain)),
        };
        let signal = Signal { kind, also_shunt: signal.also_shunt && kind.is_main(), ..signal };
        Some(match doubt {
            Some(doubt) => SpotKind::DoubtfulSignal(signal, doubt),
            None => SpotKind::Element(NodeKind::Signal(signal)),
        })
    }
}
