//! Writes a circuit in the binary AIGER format, so that another model checker can repeat the proof.

use super::circuit::{Bit, Circuit, Node};

/// Appends a number in AIGER's encoding, which has seven bits in each byte and the lowest first.
fn push_number(bytes: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Writes the part of the circuit on which `output` depends. A gate with many inputs becomes a chain of gates with two.
pub fn write(circuit: &Circuit, output: Bit, name: &str, comment: &str) -> Vec<u8> {
    let inside = circuit.cone([output]);
    let nodes = || circuit.nodes.iter().enumerate().filter(|(index, _)| inside[*index]);
    let inputs: Vec<usize> = nodes().filter(|(_, node)| matches!(node, Node::Input)).map(|(index, _)| index).collect();
    let latches: Vec<(usize, Bit)> = nodes()
        .filter_map(|(index, node)| if let Node::Latch(next) = node { Some((index, *next)) } else { None })
        .collect();
    let (mut literals, mut last) = (vec![0; circuit.nodes.len()], 0);
    for &index in inputs.iter().chain(latches.iter().map(|(index, _)| index)) {
        last += 2;
        literals[index] = last;
    }
    let literal = |literals: &[u32], bit: Bit| literals[bit.node()] + u32::from(bit.is_negated());
    let (mut gates, before_gates) = (Vec::new(), last);
    for (index, node) in nodes() {
        let Node::And(bits) = node else { continue };
        literals[index] = bits[1..].iter().fold(literal(&literals, bits[0]), |so_far, &bit| {
            let other = literal(&literals, bit);
            last += 2;
            push_number(&mut gates, last - so_far.max(other));
            push_number(&mut gates, so_far.abs_diff(other));
            last
        });
    }
    let mut text = format!("aig {} {} {} 1 {}\n", last / 2, inputs.len(), latches.len(), (last - before_gates) / 2);
    text.extend(
        latches.iter().map(|&(_, next)| next).chain([output]).map(|bit| format!("{}\n", literal(&literals, bit))),
    );
    [text.into_bytes(), gates, format!("o0 {name}\nc\n{comment}\n").into_bytes()].concat()
}
