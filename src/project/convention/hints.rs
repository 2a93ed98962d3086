//! Lists words that offices use, in several languages, for example in the names of layers and blocks. They are only
//! hints, and geometry decides where it can. The translations are model-made.

use crate::layout::SignalKind;
use crate::project::mapping::{Element, Tag};

/// The first match counts, so a word stands before any shorter one that it contains.
const ELEMENTS: &[(Element, &str)] = &[
    (Element::Derailer, "derail gleissperre sperre ontspoor isklizn wykolej vykolej taquet calce сбрас 脱轨"),
    (Element::Buffer, "buffer prellbock grudobran koziol kozioł heurtoir topera paraurti упор тупик 车挡"),
    (Element::LevelCrossing, "level_cross levelcross bahnueberg bahnüberg prelaz przejazd passage переезд 道口"),
    (Element::Platform, "platform bahnsteig peron quai платформ 站台"),
    (Element::Joint, "joint irj axle isolier achsz sastav brojac brojač zlacze złącze junta giunto стык 绝缘 计轴"),
    (Element::Signal, "signal sygnal semafor senal señal segnale navest návěst светофор сигнал 信号"),
    (Element::Crossing, "crossing diamond slip kreuzung ukrs ukrš пересеч 交叉"),
    (Element::Points, "points switch turnout weiche skretnic zwrotnic rozjazd aiguil стрелк 道岔"),
    (Element::Section, "section circuit abschnitt odsek odcinek секци участ 区段"),
    (Element::Boundary, "boundary granica grenze границ"),
];

const SIGNALS: &[(SignalKind, &str)] = &[
    (SignalKind::Distant, "distant vorsignal predsignal ostrzeg предупред 预告"),
    (SignalKind::Shunt, "shunt rangier sperrsignal manevar manewr маневр 调车"),
    (SignalKind::Limit, "limit granicn graničn"),
    (SignalKind::Entry, "entry home einfahr ulaz wjazd вход 进站"),
    (SignalKind::Exit, "exit starter ausfahr izlaz wyjazd выход 出站"),
    (SignalKind::Intermediate, "intermediate zwischen маршрутн 进路"),
    (SignalKind::Block, "blocksignal prostorn проходн 通过"),
    (SignalKind::Main, "main haupt glavn поездн"),
];

const TAGS: &[(Tag, &str)] = &[
    (Tag::Speed, "speed geschw brzina predkosc prędkość vitesse скорост 速度"),
    (Tag::Km, "km chainage stacion км пикет 里程"),
    (Tag::Name, "name bez oznaka naziv nazwa nom numer number broj имя назв номер литер 名"),
];

const TRACK: &str = "track rail gleis kolos tor voie via binari путь пути 轨道 线路 股道";

/// Layers and blocks with these words hold nothing that a table depends on. The short ones count only as whole words.
const BACKGROUND: &str = "lifted abandon disused dismantl rückbau rueckbau demont демонт 拆除 cable kabel кабел 电缆 dimension bemaß bemass размер 标注 \
    building gebäude gebaeude budov здани 房屋 frame rahmen рамк 图框 title north balise transponder 应答器 catenary fahrleitung oberleitung 接触网";
const BACKGROUND_ABBREVIATIONS: &str = "km dim dims";

const SLIPS: &[(&str, &str)] = &[
    ("double-slip", "double dkw doppel 复式 двойн"),
    ("single-slip", "single ekw einfach 单式"),
    ("diamond", "diamond 菱形 глух"),
];

fn has(words: &str, name: &str) -> bool {
    let name = name.to_lowercase();
    words.split(' ').any(|word| name.contains(word))
}

fn first<T: Copy>(table: &[(T, &str)], name: &str) -> Option<T> {
    table.iter().find(|(_, words)| has(words, name)).map(|entry| entry.0)
}

pub fn element(name: &str) -> Option<Element> {
    first(ELEMENTS, name)
}

pub fn signal_kind(name: &str) -> Option<SignalKind> {
    first(SIGNALS, name)
}

pub fn tag(name: &str) -> Option<Tag> {
    first(TAGS, name)
}

pub fn slip(name: &str) -> Option<&'static str> {
    first(SLIPS, name)
}

pub fn is_background(name: &str) -> bool {
    let is_abbreviation =
        |word: &str| BACKGROUND_ABBREVIATIONS.split(' ').any(|known| known.eq_ignore_ascii_case(word));
    has(BACKGROUND, name) || name.split(|character: char| !character.is_alphabetic()).any(is_abbreviation)
}

pub fn is_track(layer: &str) -> bool {
    has(TRACK, layer)
}
