//! Executes the exported text and the exported ladder, as a controller would, beside the simulator's machine.

use std::collections::HashMap;

use super::*;
use crate::interlocking::machine::Machine;
use crate::interlocking::wire::Wire;
use crate::{ControlTable, Project, Rules, Station};

#[derive(Default)]
struct Controller {
    values: HashMap<String, bool>,
    started: HashMap<String, i64>,
    now: i64,
}

type Tokens<'a> = std::iter::Peekable<std::slice::Iter<'a, String>>;

impl Controller {
    fn get(&self, name: &str) -> bool {
        name == "TRUE" || self.values.get(name).is_some_and(|value| *value)
    }

    fn on_delay(&mut self, instance: &str, runs: bool, time: &str) -> bool {
        let seconds: i64 = time.trim_start_matches("T#").trim_end_matches('s').parse().unwrap();
        if !runs {
            self.started.remove(instance);
        }
        runs && self.now - *self.started.entry(instance.to_owned()).or_insert(self.now) >= seconds * 1000
    }

    /// `OR` binds least, then `AND`, then `NOT`.
    fn evaluate(&self, tokens: &mut Tokens, level: u8) -> bool {
        if level == 2 {
            return match tokens.next().unwrap().as_str() {
                "NOT" => !self.evaluate(tokens, 2),
                "(" => (self.evaluate(tokens, 0), tokens.next()).0,
                name => self.get(name),
            };
        }
        let mut value = self.evaluate(tokens, level + 1);
        while tokens.next_if(|token| *token == ["OR", "AND"][usize::from(level)]).is_some() {
            let next = self.evaluate(tokens, level + 1);
            value = if level == 0 { value || next } else { value && next };
        }
        value
    }

    fn run_text(&mut self, statements: &[Vec<String>]) {
        for tokens in statements {
            let is_timer = tokens[1] == "(";
            let value = self.evaluate(&mut tokens[if is_timer { 4 } else { 2 }..].iter().peekable(), 0);
            let value = if is_timer { self.on_delay(&tokens[0], value, &tokens[tokens.len() - 2]) } else { value };
            self.values.insert(if is_timer { format!("{}.Q", tokens[0]) } else { tokens[0].clone() }, value);
        }
    }

    fn run_ladder(&mut self, elements: &[LadderElement]) {
        let mut power = vec![false; elements.len() + 1];
        for element in elements {
            let fed = element.sources.iter().any(|&source| power[source]);
            power[element.id] = match element.tag.as_str() {
                "leftPowerRail" => true,
                "contact" => fed && self.get(&element.text) != element.is_negated,
                "block" => self.on_delay(&element.text, fed, &elements[element.id - 2].text),
                "coil" => (self.values.insert(element.text.clone(), fed), fed).1,
                _ => false,
            };
        }
    }
}

struct LadderElement {
    tag: String,
    id: usize,
    sources: Vec<usize>,
    is_negated: bool,
    text: String,
}

fn elements(xml: &str) -> Vec<LadderElement> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let element = |node: roxmltree::Node| {
        let named = node
            .children()
            .find(|child| child.has_tag_name("variable") || child.has_tag_name("expression"))
            .and_then(|child| child.text());
        Some(LadderElement {
            tag: node.tag_name().name().to_owned(),
            id: node.attribute("localId")?.parse().unwrap(),
            sources: node.descendants().filter_map(|child| child.attribute("refLocalId")?.parse().ok()).collect(),
            is_negated: node.attribute("negated") == Some("true"),
            text: node.attribute("instanceName").or(named).unwrap_or_default().to_owned(),
        })
    };
    document.descendants().filter_map(element).collect()
}

fn statements(text: &str) -> Vec<Vec<String>> {
    let code = regex::Regex::new(r"\(\*.*?\*\)").unwrap().replace_all(text.rsplit_once("END_VAR").unwrap().1, "");
    let token = regex::Regex::new(r":=|[(),]|[\w.#]+").unwrap();
    let all = code
        .split(';')
        .map(|statement| token.find_iter(statement).map(|word| word.as_str().to_owned()).collect::<Vec<_>>());
    all.filter(|tokens| tokens.len() > 2).collect()
}

#[test]
fn the_exported_text_and_ladder_do_what_the_simulator_does() {
    for (drawing, pack) in [("case-study", "rs"), ("every-element", "gb")] {
        let (station, rules) = (
            Station::read(format!("drawings/{drawing}.dxf"), &Project::default()).unwrap(),
            Rules::load(pack).unwrap(),
        );
        let table = ControlTable::new(&station, &rules);
        let export = |format| {
            String::from_utf8(crate::LogicExport::default().run(&table).unwrap().render(format).unwrap()).unwrap()
        };
        let (text, ladder) = (statements(&export(Format::StructuredText)), elements(&export(Format::PlcOpen)));
        let logic = Logic::new(
            Interlocking::new(&station.0.layout, &rules.0.settings, table.report().table).unwrap(),
            Vec::new(),
        );
        let (program, inputs) = (&logic.interlocking.program, logic.vars(WireRole::Input));
        let (mut machine, mut random, mut seen) = (Machine::new(program), fastrand::Rng::with_seed(7), HashSet::new());
        let mut controllers = [Controller::default(), Controller::default()];
        for now in (0..250).map(|scan| scan * 20_000) {
            for &input in &inputs {
                // The inputs are mostly as on a sound railway, or no signal would ever clear.
                let (usual, odds) = match program.wires[input] {
                    Wire::Detected(mover, thrown) => (machine.get(Wire::Thrown(mover)) == thrown, 200),
                    Wire::Clear(_) if !machine.value(input) && now > 0 => (true, 2),
                    Wire::Clear(_) => (true, 12),
                    Wire::Lit(_) | Wire::Closed(_) => (true, 200),
                    Wire::Cancel(_) | Wire::Cautious => (false, 8),
                    Wire::Request(_) => (false, 40),
                    _ => (false, 150),
                };
                let value = usual != (random.u32(..odds) == 0);
                machine.set(program.wires[input], value);
                controllers
                    .iter_mut()
                    .for_each(|controller| _ = controller.values.insert(logic.names[input].clone(), value));
            }
            machine.scan(now);
            controllers.iter_mut().for_each(|controller| controller.now = now);
            controllers[0].run_text(&text);
            controllers[1].run_ladder(&ladder);
            for (var, name) in logic.names.entries() {
                assert_eq!(
                    controllers.each_ref().map(|controller| controller.get(name)),
                    [machine.value(var); 2],
                    "{name} at {now}"
                );
                seen.extend(machine.value(var).then(|| logic.interlocking.meaning(program.wires[var]).0));
            }
        }
        for kind in ["Proceed", "Aspect", "Drive", "Spent", "Cancelled"] {
            assert!(seen.contains(kind), "{drawing}: no {kind} among {seen:?}");
        }
        assert!(seen.iter().any(|kind| kind.ends_with("Timer")), "{drawing}: {seen:?}");
    }
}

#[test]
fn any_name_makes_a_legal_identifier() {
    assert_eq!(identifier("Clear T(S3+) __ž*)"), "Clear_T_S3_u17E");
}
