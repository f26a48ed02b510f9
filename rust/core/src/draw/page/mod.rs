//! Pages that need no other file. Users' text enters one only through [`escaped`] or `json`.

mod json;
mod viewer;

pub use viewer::{Colouring, Viewer};

/// One module, in which each file may use those before it.
const SCRIPT: [&str; 5] = [
    include_str!("script/graph.js"),
    include_str!("script/pens.js"),
    include_str!("script/picture.js"),
    include_str!("script/stage.js"),
    include_str!("script/viewer.js"),
];
/// The browser itself then refuses any request.
const POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/// A page whose viewers work.
#[derive(Default)]
pub struct Page<'a> {
    pub title: &'a str,
    /// The body's class, and its markup.
    pub class: &'static str,
    pub body: &'a str,
    /// Besides the viewer's.
    pub style: &'static str,
    pub script: &'static str,
}

impl Page<'_> {
    pub fn html(&self) -> String {
        let Self { title, class, body, style, script } = self;
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>{}</title>\n<style>\n{}{style}</style>\n\
             </head>\n<body class=\"{class}\">\n{body}\n\
             <script type=\"module\">\n{}\n{script}</script>\n</body>\n</html>\n",
            escaped(title),
            include_str!("viewer.css"),
            SCRIPT.join("\n"),
        )
    }
}

/// Text as it must be written in an element or a quoted attribute.
pub fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' | '<' | '>' | '"' | '\'' => out += &format!("&#{};", letter as u32),
            '\0' => out.push(char::REPLACEMENT_CHARACTER),
            _ => out.push(letter),
        }
    }
    out
}

/// With commas between the thousands.
pub fn counted(count: usize) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", counted(count / 1000), count % 1000),
    }
}

/// A count with its noun, whose plural ends in s.
pub fn so_many(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", counted(count), if count == 1 { "" } else { "s" })
}
