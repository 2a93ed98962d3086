//! Lists the kinds of file in which a result can be written.

/// A kind of output.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// An Excel workbook.
    Xlsx,
    /// Comma-separated values in UTF-8.
    Csv,
    /// JSON, as `docs/json.md` describes it.
    Json,
    /// A picture.
    Svg,
    /// A drawing for CAD.
    Dxf,
    /// A project file.
    Toml,
    /// Plain text for a terminal.
    Text,
    /// A page for a browser that needs no other file.
    Html,
    /// railML 3.
    Railml,
    /// IEC 61131-3 Structured Text.
    StructuredText,
    /// Ladder diagrams in PLCopen XML.
    PlcOpen,
    /// A model for a model checker, as binary AIGER.
    Aiger,
    /// A Word document.
    Docx,
}
