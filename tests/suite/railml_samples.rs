//! One small station in both versions of railML, and the means to vary it.
//!
//! ```text
//!                     /--------B2>--D>--] Stop
//! West --A>-- S1 ---------------B1>--------- East
//! ```

use crate::support::run::text;
use crate::support::{Folder, Table};

pub const VERSION_2: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<railml xmlns="http://www.railml.org/schemas/2013" version="2.2"><infrastructure id="i"><tracks>
<track id="main"><trackTopology>
<trackBegin id="b1" pos="0"><openEnd id="West"/></trackBegin>
<trackEnd id="e1" pos="1500"><openEnd id="East"/></trackEnd>
<connections><switch id="w1" name="S1" pos="500" normalPosition="straight">
<connection id="c1" ref="c2" orientation="outgoing" course="left" maxSpeed="50"/>
</switch></connections></trackTopology>
<ocsElements><signals>
<signal id="s1" name="A" pos="300" dir="up" type="main"/>
<signal id="s2" name="B1" pos="1100" dir="up" type="main"/>
</signals><trainDetectionElements>
<trainDetector id="j1" pos="300"/><trainDetector id="j2" pos="600"/><trainDetector id="j3" pos="1100"/>
</trainDetectionElements></ocsElements></track>
<track id="siding"><trackTopology>
<trackBegin id="b2" pos="0"><bufferStop id="Stop"/></trackBegin>
<trackEnd id="e2" pos="800"><connection id="c2" ref="c1"/></trackEnd></trackTopology>
<ocsElements><signals>
<signal id="s3" name="B2" pos="200" dir="down" type="main"/>
</signals><trainDetectionElements>
<trackCircuitBorder id="j4" pos="700"/><trackCircuitBorder id="j5" pos="200"/>
</trainDetectionElements><derailers><derailer id="d1" name="D" pos="650" dir="up"/></derailers></ocsElements></track>
</tracks></infrastructure></railml>
"#;

pub const VERSION_3: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<railML xmlns="https://www.railml.org/schemas/3.1" version="3.1"><infrastructure id="i"><topology><netElements>
<netElement id="toe" length="500"/>
<netElement id="main" length="1000"/>
<netElement id="siding" length="800"/>
<netElement id="all"><elementCollectionUnordered id="u"><elementPart ref="toe"/></elementCollectionUnordered></netElement>
</netElements><netRelations>
<netRelation id="r1" positionOnA="1" positionOnB="0" navigability="Both"><elementA ref="toe"/><elementB ref="main"/></netRelation>
<netRelation id="r2" positionOnA="1" positionOnB="1" navigability="Both"><elementA ref="siding"/><elementB ref="toe"/></netRelation>
<netRelation id="r3" positionOnA="0" positionOnB="1" navigability="None"><elementA ref="main"/><elementB ref="siding"/></netRelation>
</netRelations></topology><functionalInfrastructure>
<borders><border id="West" isOpenEnd="true"><spotLocation netElementRef="toe" pos="0"/></border>
<border id="East" isOpenEnd="true"><spotLocation netElementRef="main" intrinsicCoord="1"/></border></borders>
<bufferStops><bufferStop id="Stop"><spotLocation netElementRef="siding" pos="0"/></bufferStop></bufferStops>
<derailersIS><derailerIS id="d1"><name name="D"/><spotLocation netElementRef="siding" applicationDirection="normal" pos="650"/></derailerIS></derailersIS>
<signalsIS>
<signalIS id="s1"><name name="A"/><spotLocation netElementRef="toe" applicationDirection="normal" pos="300"/><isTrainMovementSignal/></signalIS>
<signalIS id="s2"><name name="B1"/><spotLocation netElementRef="main" applicationDirection="normal" intrinsicCoord="0.6"/><isTrainMovementSignal/></signalIS>
<signalIS id="s3"><name name="B2"/><spotLocation netElementRef="siding" applicationDirection="reverse" pos="200"/><isTrainMovementSignal/></signalIS>
<signalIS id="s4"><spotLocation netElementRef="main" applicationDirection="normal" pos="300"/><isSpeedSignal/></signalIS>
</signalsIS><switchesIS>
<switchIS id="w1" continueCourse="right"><name name="S1"/><spotLocation netElementRef="toe" pos="500"/>
<leftBranch netRelationRef="r2" branchingSpeed="50"/><rightBranch netRelationRef="r1"/></switchIS>
</switchesIS><trainDetectionElements>
<trainDetectionElement id="j1"><spotLocation netElementRef="toe" pos="300"/></trainDetectionElement>
<trainDetectionElement id="j2"><spotLocation netElementRef="main" pos="100"/></trainDetectionElement>
<trainDetectionElement id="j3"><spotLocation netElementRef="main" pos="600"/></trainDetectionElement>
<trainDetectionElement id="j4"><spotLocation netElementRef="siding" pos="700"/></trainDetectionElement>
<trainDetectionElement id="j5"><spotLocation netElementRef="siding" pos="200"/></trainDetectionElement>
</trainDetectionElements></functionalInfrastructure></infrastructure>
<interlocking><assetsForIL id="a"><tvdSections/><signalsIL>
<signalIL id="l1" function="main"><refersTo ref="s1"/></signalIL>
<signalIL id="l2" function="main"><refersTo ref="s2"/></signalIL>
<signalIL id="l3" function="main"><refersTo ref="s3"/></signalIL>
</signalsIL><switchesIL><switchIL id="m1" preferredPosition="right"><refersTo ref="w1"/></switchIL></switchesIL>
</assetsForIL></interlocking></railML>
"#;

/// Two tracks that meet at a railML 2 crossing with these attributes, on it and on its two connections.
pub fn crossing(attributes: &str, [incoming, outgoing]: [&str; 2]) -> String {
    let signal = |name: &str| {
        format!(
            r#"<ocsElements><signals><signal id="{name}" pos="200" dir="up" type="main"/></signals>
            <trainDetectionElements><trainDetector id="j{name}" pos="200"/></trainDetectionElements></ocsElements>"#
        )
    };
    let (a, b) = (signal("A"), signal("B"));
    format!(
        r#"<railml version="2.4"><infrastructure><tracks>
        <track id="t1"><trackTopology><trackBegin pos="0"><openEnd id="W1"/></trackBegin>
        <trackEnd pos="1000"><openEnd id="E1"/></trackEnd><connections><crossing id="X" pos="500" {attributes}>
        <connection id="c1" ref="c2" orientation="incoming" {incoming}/>
        <connection id="c3" ref="c4" orientation="outgoing" {outgoing}/></crossing></connections></trackTopology>{a}</track>
        <track id="t2"><trackTopology><trackBegin pos="0"><openEnd id="W2"/></trackBegin>
        <trackEnd pos="500"><connection id="c2" ref="c1"/></trackEnd></trackTopology>{b}</track>
        <track id="t3"><trackTopology><trackBegin pos="0"><connection id="c4" ref="c3"/></trackBegin>
        <trackEnd pos="500"><openEnd id="E2"/></trackEnd></trackTopology></track>
        </tracks></infrastructure></railml>"#
    )
}

pub fn table_with(file: impl AsRef<[u8]>, project: &str) -> Table {
    let folder = Folder::new();
    folder.write("station.toml", project);
    Table::of(&folder.write("station.railml", file), "generic")
}

pub fn table(file: impl AsRef<[u8]>) -> Table {
    table_with(file, "")
}

#[track_caller]
pub fn changed(file: &str, from: &str, to: &str) -> String {
    assert!(file.contains(from), "{from}");
    file.replacen(from, to, 1)
}

/// Asserts a finding, given as `severity:code`, whose message holds all of `words`.
#[track_caller]
pub fn assert_says(table: &Table, wanted: &str, words: &[&str]) {
    let is_it = |finding: &serde_json::Value| {
        format!("{}:{}", text(&finding["severity"]), text(&finding["code"])) == wanted
            && words.iter().all(|word| text(&finding["message"]).contains(word))
    };
    assert!(table.findings().iter().any(is_it), "no {wanted} with {words:?} in {:#}", table.0["findings"]);
}
