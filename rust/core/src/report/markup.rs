//! Paragraphs, lists and tables. Each function takes plain text, and gives markup.

use crate::analysis::Index;
use crate::draw::page::escaped;

pub fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", escaped(text))
}

pub fn heading(text: &str) -> String {
    format!("<h3>{}</h3>\n", escaped(text))
}

pub fn list(texts: &[String]) -> String {
    let items = String::from_iter(texts.iter().map(|text| format!("<li>{}</li>\n", escaped(text))));
    format!("<ul>\n{items}</ul>\n")
}

pub fn left_out(part: &str, why: &str) -> String {
    let why = escaped(why.trim_end_matches('.'));
    format!("<p class=\"omitted\">Left out: {}, because {why}.</p>\n", escaped(part))
}

/// As in "a, b and c". This one gives text.
pub fn joined(items: &[impl AsRef<str>]) -> String {
    match &Vec::from_iter(items.iter().map(AsRef::as_ref))[..] {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        few => few.concat(),
    }
}

pub fn spoken(index: Index) -> String {
    index.as_str().replace('_', " ")
}

/// With a true minus sign; a dash if it is not defined. What is not zero never reads as zero.
pub fn decimal(x: f64, digits: usize) -> String {
    let size = match x.abs() {
        size if !size.is_finite() => return "–".into(),
        size if size > 1e-12 && size < 0.5 * 0.1_f64.powi(digits as i32) => format!("{size:.0e}"),
        size => format!("{size:.digits$}"),
    };
    format!("{}{size}", if x < -1e-12 { "−" } else { "" })
}

pub fn percent(share: f64) -> String {
    format!("{}%", (1000.0 * share).round() / 10.0)
}

/// A table whose rows can be sorted by any column.
pub struct Table {
    head: String,
    rows: Vec<String>,
}

impl Table {
    pub fn new(n_rows: usize) -> Self {
        Self { head: String::new(), rows: vec![String::new(); n_rows] }
    }

    fn column(&mut self, name: &str, class: &str, cell: impl Fn(usize) -> (Option<f64>, String)) {
        let name = escaped(name);
        self.head += &format!("<th scope=\"col\" class=\"{class}\"><button>{name}</button></th>");
        for (k, row) in self.rows.iter_mut().enumerate() {
            let (value, markup) = cell(k);
            let value = value.filter(|x| x.is_finite()).map(|x| format!(" data-value=\"{x:.5e}\""));
            *row += &format!("<td class=\"{class}\"{}>{markup}</td>", value.unwrap_or_default());
        }
    }

    pub fn texts<T: AsRef<str>>(&mut self, name: &str, get: impl Fn(usize) -> T) {
        self.column(name, "text", |k| (None, escaped(get(k).as_ref())));
    }

    pub fn numbers(&mut self, name: &str, digits: usize, get: impl Fn(usize) -> f64) {
        self.column(name, "number", |k| (Some(get(k)), decimal(get(k), digits)));
    }

    /// Those at the `level` or below are bold.
    pub fn p_values(&mut self, name: &str, level: f64, get: impl Fn(usize) -> f64) {
        self.column(name, "number", |k| {
            let text = if get(k) < 0.001 { "&lt;0.001".into() } else { decimal(get(k), 3) };
            (Some(get(k)), if get(k) <= level { format!("<b>{text}</b>") } else { text })
        });
    }

    /// Numbers over bars from zero.
    pub fn bars(&mut self, name: &str, digits: usize, get: impl Fn(usize) -> f64) {
        let along = self.scale(|k| [get(k); 2]);
        self.column(name, "number bars", |k| {
            let bar = span(sign(get(k)), along(get(k).min(0.0)), along(get(k).max(0.0)));
            (Some(get(k)), format!("{}<div>{bar}</div>", decimal(get(k), digits)))
        });
    }

    /// Each estimate as a dot on its interval, beside a line at zero.
    pub fn intervals(&mut self, name: &str, get: impl Fn(usize) -> (f64, [f64; 2])) {
        let along = self.scale(|k| [get(k).0.min(get(k).1[0]), get(k).0.max(get(k).1[1])]);
        self.column(name, "interval", |k| {
            let (x, [low, high]) = get(k);
            let marks = [("zero", 0.0, 0.0), ("range", low, high), (sign(x), x, x)];
            let marks = marks.map(|(class, from, to)| span(class, along(from), along(to)));
            (Some(x), format!("<div>{}</div>", marks.concat()))
        });
    }

    /// From a value to its percentage of the way across all the rows' ranges and zero.
    fn scale<F: Fn(usize) -> [f64; 2]>(&self, range: F) -> impl Fn(f64) -> f64 + use<F> {
        let all = || (0..self.rows.len()).flat_map(&range);
        let (low, high) = (all().fold(0.0, f64::min), all().fold(f64::MIN_POSITIVE, f64::max));
        move |x| 100.0 * ((x - low) / (high - low))
    }

    /// The `name` is for those who hear the page.
    pub fn html(&self, name: &str) -> String {
        let rows = String::from_iter(self.rows.iter().map(|row| format!("<tr>{row}</tr>\n")));
        format!(
            "<div class=\"table\" tabindex=\"0\" role=\"region\" aria-label=\"{}\"><table>\n\
             <thead><tr>{}</tr></thead>\n<tbody>\n{rows}</tbody></table></div>\n",
            escaped(name),
            self.head,
        )
    }
}

fn sign(x: f64) -> &'static str {
    if x < 0.0 { "minus" } else { "plus" }
}

fn span(class: &str, from: f64, to: f64) -> String {
    format!("<i class=\"{class}\" style=\"left:{from:.1}%;width:{:.1}%\"></i>", to - from)
}
