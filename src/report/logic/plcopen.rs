//! Writes the logic as ladder diagrams in the XML of PLCopen TC6, version 2.01.

use std::io::Write;

use super::ladder::LadderNetwork;
use super::structured_text::duration;
use super::{BLOCK, Logic};
use crate::common::error::Error;
use crate::document::xml::{escaped, escaped_attribute};
use crate::interlocking::wire::WireRole;
use crate::report::answers::{AnswerHeader, put};

/// One place of the grid has this width and height.
const CELL: [usize; 2] = [200, 50];

fn paragraph(text: &str) -> String {
    format!("<xhtml:p>{}</xhtml:p>", escaped(text))
}

/// Writes the input of an element, connected to the elements with these ids.
fn fed_by(ids: impl IntoIterator<Item = usize>) -> String {
    let connections: String = ids.into_iter().map(|id| format!(r#"<connection refLocalId="{id}"/>"#)).collect();
    format!("<connectionPointIn>{connections}</connectionPointIn>")
}

impl Logic<'_> {
    fn interface(&self) -> String {
        let mut xml = String::new();
        for (tag, roles) in [
            ("inputVars", &[WireRole::Input][..]),
            ("outputVars", &[WireRole::Output]),
            ("localVars", &[WireRole::Inner, WireRole::Timer]),
        ] {
            xml += &format!("<{tag}>\n");
            for (role, var) in roles.iter().flat_map(|&role| self.vars(role).into_iter().map(move |var| (role, var))) {
                xml += &format!(
                    "<variable name=\"{}\"><type><BOOL/></type><documentation>{}</documentation></variable>\n",
                    self.names[var],
                    paragraph(&self.meaning(var))
                );
                xml.extend((role == WireRole::Timer).then(|| {
                    format!(
                        "<variable name=\"{}\"><type><derived name=\"TON\"/></type></variable>\n",
                        self.timer_instance(var)
                    )
                }));
            }
            xml += &format!("</{tag}>\n");
        }
        xml
    }

    /// Writes one rung, and moves the next free `id` and the vertical position `top` past it.
    fn rung_xml(&self, index: usize, id: &mut usize, top: &mut usize) -> String {
        let rung = &self.interlocking.program.rungs[index];
        let network = LadderNetwork::of(&rung.expr());
        let (rail, first) = (*id + 1, *id + 2);
        let position =
            |[x, y]: [usize; 2]| format!(r#"<position x="{}" y="{}"/>"#, 20 + x * CELL[0], *top + y * CELL[1]);
        let sources = |feeders: &[usize]| {
            fed_by(feeders.iter().map(|index| first + index).chain(feeders.is_empty().then_some(rail)))
        };
        let mut xml = format!(
            "<comment localId=\"{id}\" height=\"30\" width=\"900\">{}<content>{}</content></comment>\n",
            position([0, 0]),
            paragraph(&self.caption(index))
        );
        xml += &format!(
            "<leftPowerRail localId=\"{rail}\">{}<connectionPointOut formalParameter=\"\"/></leftPowerRail>\n",
            position([0, 1])
        );
        for (index, contact) in (first..).zip(&network.contacts) {
            let (at, name) =
                (position([contact.at[0] + 1, contact.at[1] + 1]), contact.var.map_or("FALSE", |var| &self.names[var]));
            xml += &format!(
                "<contact localId=\"{index}\" negated=\"{}\">{at}{}<connectionPointOut/><variable>{name}</variable></contact>\n",
                contact.is_negated,
                sources(&contact.feeders)
            );
        }
        let (mut next, mut column, mut feed) =
            (first + network.contacts.len(), network.size[0] + 1, sources(&network.last));
        if let Some(seconds) = rung.seconds {
            xml += &format!(
                "<inVariable localId=\"{next}\">{}<connectionPointOut/><expression>{}</expression></inVariable>\n",
                position([column, 2]),
                duration(seconds)
            );
            xml += &format!(
                "<block localId=\"{}\" typeName=\"TON\" instanceName=\"{}\">{}<inputVariables><variable formalParameter=\"IN\">{feed}</variable>\
                 <variable formalParameter=\"PT\">{}</variable></inputVariables><inOutVariables/><outputVariables><variable formalParameter=\"Q\">\
                 <connectionPointOut/></variable><variable formalParameter=\"ET\"><connectionPointOut/></variable></outputVariables></block>\n",
                next + 1,
                self.timer_instance(rung.coil),
                position([column + 1, 1]),
                fed_by([next])
            );
            feed = format!(
                r#"<connectionPointIn><connection refLocalId="{}" formalParameter="Q"/></connectionPointIn>"#,
                next + 1
            );
            (next, column) = (next + 2, column + 2);
        }
        xml += &format!(
            "<coil localId=\"{next}\" executionOrderId=\"{}\">{}{feed}<connectionPointOut/><variable>{}</variable></coil>\n",
            index + 1,
            position([column, 1]),
            self.names[rung.coil]
        );
        xml += &format!(
            "<rightPowerRail localId=\"{}\">{}{}</rightPowerRail>\n",
            next + 1,
            position([column + 1, 1]),
            fed_by([next])
        );
        (*id, *top) = (next + 2, *top + (network.size[1] + 2) * CELL[1]);
        xml
    }

    pub(super) fn plcopen(&self, header: &AnswerHeader, out: &mut dyn Write) -> Result<(), Error> {
        let scaling: String =
            ["fbd", "ld", "sfc"].map(|kind| format!(r#"<{kind}><scaling x="10" y="10"/></{kind}>"#)).concat();
        let notice = self.preamble(header).join(" ");
        // The date is fixed, so that the same input gives the same bytes.
        let opening = format!(
            "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n\
             <project xmlns=\"http://www.plcopen.org/xml/tc6_0201\" xmlns:xhtml=\"http://www.w3.org/1999/xhtml\">\n\
             <fileHeader companyName=\"lockplan\" productName=\"lockplan\" productVersion=\"{}\" creationDateTime=\"2000-01-01T00:00:00\" contentDescription=\"{}\"/>\n\
             <contentHeader name=\"{}\"><Comment>{}</Comment><coordinateInfo>{scaling}</coordinateInfo></contentHeader>\n\
             <types><dataTypes/><pous><pou name=\"{BLOCK}\" pouType=\"functionBlock\">\n<interface>\n{}</interface>\n<body><LD>\n",
            env!("CARGO_PKG_VERSION"),
            super::NOTICE,
            escaped_attribute(&header.station.name),
            escaped(&notice),
            self.interface()
        );
        put(out, opening.as_bytes())?;
        let (mut id, mut top) = (1, 20);
        (0..self.interlocking.program.rungs.len())
            .try_for_each(|index| put(out, self.rung_xml(index, &mut id, &mut top).as_bytes()))?;
        let closing = format!(
            "</LD></body>\n<documentation>{}</documentation>\n</pou></pous></types>\n<instances><configurations/></instances>\n</project>\n",
            paragraph(&notice)
        );
        put(out, closing.as_bytes())
    }
}
