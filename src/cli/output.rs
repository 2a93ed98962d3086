//! Decides from the command line where a result goes and in which format, and prints the findings.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail};
use clap::Args;
use lockplan::storage::replace;
use lockplan::{Answer, Finding, Format};

use super::Outcome;
use super::files::{explain, protect};

const FORMATS: [(&str, Format); 18] = [
    ("xlsx", Format::Xlsx),
    ("csv", Format::Csv),
    ("json", Format::Json),
    ("svg", Format::Svg),
    ("dxf", Format::Dxf),
    ("toml", Format::Toml),
    ("html", Format::Html),
    ("htm", Format::Html),
    ("railml", Format::Railml),
    ("xml", Format::Railml),
    ("st", Format::StructuredText),
    ("xml", Format::PlcOpen),
    ("plcopen", Format::PlcOpen),
    ("aig", Format::Aiger),
    ("aiger", Format::Aiger),
    ("docx", Format::Docx),
    ("text", Format::Text),
    ("txt", Format::Text),
];
pub const STUDY_FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Csv, Format::Xlsx, Format::Svg];
/// The most findings of one kind that the terminal shows.
const SHOWN_ALIKE: usize = 10;

#[derive(Args, Default)]
pub struct Output {
    /// The file to write; its extension picks the format
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format; without -o, any but xlsx goes to standard output
    #[arg(long)]
    format: Option<String>,
    /// `output` was chosen by the command, because the user named no file.
    #[arg(skip)]
    is_chosen: bool,
}

pub enum Target {
    Terminal,
    File(PathBuf),
}

/// `xml` has two.
fn formats_named(name: &str) -> Vec<Format> {
    FORMATS.iter().filter(|(word, _)| word.eq_ignore_ascii_case(name)).map(|entry| entry.1).collect()
}

impl Output {
    /// For several results: the folder that `-o` names, and their format with its extension.
    pub fn for_many(&self, offered: &[Format]) -> anyhow::Result<(Option<&Path>, Format, &'static str)> {
        let extension = self.output.as_deref().filter(|path| !path.is_dir()).and_then(Path::extension);
        if extension.is_some_and(|stated| !formats_named(&stated.to_string_lossy()).is_empty()) {
            bail!(
                "several layouts cannot go into one file\n  help: give -o a folder, and --format if it is not to be xlsx"
            );
        }
        let format = Self { format: self.format.clone(), ..Self::default() }.place(offered, Path::new("layout"))?.0;
        let word = FORMATS.iter().find(|entry| entry.1 == format && entry.0 != "text").map_or("", |entry| entry.0);
        Ok((self.output.as_deref(), format, word))
    }

    /// With `file` in place of a missing `-o`.
    pub fn or(self, file: Option<PathBuf>) -> Self {
        Self { output: self.output.or(file), ..self }
    }

    /// With `file` in place of a missing `-o`, where the format asked for is a workbook.
    pub fn or_for_workbook(self, file: PathBuf) -> Self {
        let is_workbook = self.format.as_deref().is_some_and(|name| formats_named(name) == [Format::Xlsx]);
        Self { is_chosen: self.output.is_none(), ..self.or(is_workbook.then_some(file)) }
    }

    /// Whether the user said where the result goes.
    pub fn is_named(&self) -> bool {
        self.output.is_some() && !self.is_chosen
    }

    /// For a result other than the table, whose workbook must take neither the table's place nor that of an input.
    pub fn for_study<'a>(
        self,
        name: &str,
        offered: &[Format],
        layout: &Path,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> anyhow::Result<(Format, Target)> {
        let (format, target) =
            self.or_for_workbook(layout.with_extension(format!("{name}.xlsx"))).resolve(offered, layout)?;
        if let Some(input) = inputs.into_iter().find(|input| target.is(input)) {
            bail!(
                "the output would replace another file of this command\n  --> {}\n  help: give -o another name",
                input.display()
            );
        }
        Ok((format, target))
    }

    /// `offered` are the command's formats, the default first. `layout` is empty for a command that has none.
    pub fn resolve(&self, offered: &[Format], layout: &Path) -> anyhow::Result<(Format, Target)> {
        let (format, target) = self.place(offered, layout)?;
        // A project file is guarded by `init`, which replaces none without --force.
        if let Target::File(path) = &target
            && !self.is_named()
            && format != Format::Toml
        {
            protect(path, &[])?;
        }
        Ok((format, target))
    }

    fn place(&self, offered: &[Format], layout: &Path) -> anyhow::Result<(Format, Target)> {
        let words: Vec<&str> = offered
            .iter()
            .filter_map(|format| FORMATS.iter().find(|entry| entry.1 == *format))
            .map(|entry| entry.0)
            .collect();
        let file = self.output.as_deref().filter(|path| *path != Path::new("-"));
        let extension = file.map(|path| path.extension().unwrap_or_default().to_string_lossy());
        let format = match self.format.as_deref().or(extension.as_deref()) {
            None => offered[0],
            Some("") => bail!(
                "the output file has no extension to tell its format\n  help: end its name with one of {}, or give --format",
                words.join(", ")
            ),
            Some(name) => formats_named(name).into_iter().find(|format| offered.contains(format)).ok_or_else(|| {
                anyhow!("this command does not write `{name}`\n  help: use one of: {}", words.join(", "))
            })?,
        };
        if let Some(extension) = extension.filter(|extension| {
            Some(formats_named(extension)).is_some_and(|named| !named.is_empty() && !named.contains(&format))
        }) {
            bail!(
                "--format and the extension .{extension} of the output file disagree\n  help: leave out --format, or rename the file"
            );
        }
        let beside = match format {
            Format::Xlsx => Some("xlsx"),
            Format::Docx => Some("docx"),
            Format::Toml if self.format.is_none() && !layout.as_os_str().is_empty() => Some("toml"),
            _ => None,
        };
        let beside = beside.filter(|_| self.output.is_none()).map(|extension| layout.with_extension(extension));
        let Some(path) = file.map(Path::to_owned).or(beside) else {
            return Ok((format, Target::Terminal));
        };
        if Target::File(path.clone()).is(layout) {
            bail!("the output would replace the layout itself\n  --> {}\n  help: give -o another name", path.display());
        }
        Ok((format, Target::File(path)))
    }
}

impl Target {
    pub fn is(&self, other: &Path) -> bool {
        let Self::File(path) = self else { return false };
        path.canonicalize().is_ok_and(|path| other.canonicalize().is_ok_and(|other| other == path))
    }

    pub fn write(&self, bytes: &[u8]) -> anyhow::Result<()> {
        self.stream(&mut |out| Ok(out.write_all(bytes)?))
    }

    fn stream(&self, fill: Fill) -> anyhow::Result<()> {
        let mut refusal = None;
        let mut pour = |out: &mut dyn Write| -> io::Result<()> {
            let mut watched = Watched { out: io::BufWriter::with_capacity(1 << 16, out), failure: None };
            let filled = fill(&mut watched).and_then(|()| Ok(watched.flush()?));
            watched.failure.map_or(Ok(()), Err)?;
            filled.map_err(|error| {
                refusal = Some(error);
                io::ErrorKind::Other.into()
            })
        };
        let written = match self {
            Self::Terminal => match pour(&mut io::stdout().lock()) {
                Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                    Err(anyhow!("cannot write to standard output: {cause}"))
                }
                _ => Ok(()),
            },
            Self::File(path) => replace(path, &mut pour).map_err(|cause| explain(path, &cause)),
        };
        refusal.map_or(written, Err)
    }

    pub fn write_answer(&self, answer: &Answer, format: Format) -> anyhow::Result<()> {
        self.stream(&mut |out| Ok(answer.write(format, out)?))?;
        if let Self::File(path) = self {
            say(format_args!("Wrote {}: {}", path.display(), answer.summary()));
        }
        Ok(())
    }

    /// Prints the findings, and writes the answer if there is one.
    pub fn deliver(&self, answer: &Answer, format: Format) -> anyhow::Result<Outcome> {
        report(answer.findings());
        if answer.has_result() || (format == Format::Json && matches!(self, Self::Terminal)) {
            self.write_answer(answer, format)?;
        }
        if !answer.has_result() {
            say(answer.summary());
        }
        Ok(Outcome::of(answer.has_errors()))
    }
}

type Fill<'a> = &'a mut dyn FnMut(&mut dyn Write) -> anyhow::Result<()>;

/// Keeps the cause of a failure to write, which tells a closed pipe from a full disk.
struct Watched<W> {
    out: W,
    failure: Option<io::Error>,
}

impl<W> Watched<W> {
    fn note<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.map_err(|cause| self.failure.insert(cause).kind().into())
    }
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.out.write_all(bytes).map(|()| bytes.len());
        self.note(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.out.flush();
        self.note(result)
    }
}

/// Prints to standard error. If that is closed, there is nobody to tell.
pub fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// The first findings of each kind, and then how many more there are. An empty line follows each.
pub fn abridged(findings: &[Finding]) -> String {
    let (mut counts, mut text) = (BTreeMap::new(), String::new());
    for finding in findings {
        let count = counts.entry((finding.severity, &finding.code)).or_insert(0);
        *count += 1;
        text.extend((*count <= SHOWN_ALIKE).then(|| format!("{finding}\n\n")));
    }
    let further = counts.into_iter().filter(|kind| kind.1 > SHOWN_ALIKE).map(|((severity, code), count)| {
        format!("{severity}[{code}]: {} more like these; --format json lists them all\n\n", count - SHOWN_ALIKE)
    });
    text + &further.collect::<String>()
}

pub fn report(findings: &[Finding]) {
    abridged(findings).strip_suffix('\n').into_iter().for_each(say);
}

/// `2 errors, 1 warning`, or `no findings`.
pub fn tally(findings: &[Finding]) -> String {
    let counts = findings
        .chunk_by(|a, b| a.severity == b.severity)
        .map(|same| format!("{} {}{}", same.len(), same[0].severity, if same.len() == 1 { "" } else { "s" }));
    if findings.is_empty() { "no findings".to_owned() } else { counts.collect::<Vec<_>>().join(", ") }
}
