//! What to do about an error or a warning: a cause, and remedies that each name an option.
//!
//! Callers spell options differently, and some lack a few: glasso's `maxit` is `max_sweeps`, and the
//! command has no `rho_min_ratio`. So each brings its [`Wording`], which holds for its call.

use std::cell::RefCell;
use std::fmt::{Display, Formatter, Result};
use std::sync::Arc;

/// Options that only a caller has that reads files itself.
const FOR_FILES: [&str; 1] = ["na_values"];

thread_local!(static WORDING: RefCell<Option<Arc<Wording>>> = const { RefCell::new(None) });

/// How a caller's users write options.
pub struct Wording {
    /// The options and functions that it spells otherwise. An empty spelling is one that it lacks.
    pub terms: Vec<(String, String)>,
    /// Whether it lacks all the others.
    pub is_complete: bool,
    /// An option with a value, such as `{option}="{value}"`.
    pub setting: String,
}

impl Wording {
    /// That of the call that this thread works for.
    pub fn current() -> Option<Arc<Self>> {
        WORDING.with_borrow(Clone::clone)
    }

    /// Runs `work`, which must not unwind, in this wording.
    pub fn during<T>(wording: Option<Arc<Self>>, work: impl FnOnce() -> T) -> T {
        let outer = WORDING.replace(wording);
        let result = work();
        WORDING.set(outer);
        result
    }
}

fn spelling(option: &str) -> Option<String> {
    let wording = Wording::current();
    let is_complete = wording.as_ref().is_some_and(|wording| wording.is_complete);
    match wording.iter().flat_map(|wording| &wording.terms).find(|term| term.0 == option) {
        Some((_, own)) => (!own.is_empty()).then(|| own.clone()),
        None => (!is_complete && !FOR_FILES.contains(&option)).then(|| option.into()),
    }
}

/// An option as the caller spells it.
pub fn term(option: &str) -> String {
    spelling(option).unwrap_or_else(|| option.into())
}

/// An option with one of its named values, as the caller writes that.
pub fn setting(option: &str, value: &str) -> String {
    let form = Wording::current().map_or("{option} = \"{value}\"".into(), |w| w.setting.clone());
    form.replace("{option}", &term(option)).replace("{value}", value)
}

/// What to do, with `{}` in the place of its option, and of that option's value if it has one.
#[derive(Clone, Copy)]
struct Remedy {
    action: &'static str,
    option: Option<&'static str>,
    value: Option<&'static str>,
}

/// Shows as its cause, followed by those of its remedies that the caller has.
#[derive(Clone, Default)]
pub struct Advice {
    cause: String,
    remedies: Vec<Remedy>,
}

impl Advice {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedies: Vec::new() }
    }

    /// Adds a remedy that changes an option, or calls a function.
    pub fn by(self, action: &'static str, option: &'static str) -> Self {
        self.with(Remedy { action, option: Some(option), value: None })
    }

    /// Adds one that gives an option a named value.
    pub fn by_setting(self, action: &'static str, option: &'static str, to: &'static str) -> Self {
        self.with(Remedy { action, option: Some(option), value: Some(to) })
    }

    /// Adds one that changes the input.
    pub fn by_hand(self, action: &'static str) -> Self {
        self.with(Remedy { action, option: None, value: None })
    }

    /// Adds remedies only if they apply.
    pub fn when(self, applies: bool, add: impl FnOnce(Self) -> Self) -> Self {
        if applies { add(self) } else { self }
    }

    /// The same remedies for this cause.
    pub fn because(self, cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), ..self }
    }

    /// As a sentence among others.
    pub fn sentence(&self) -> String {
        format!("{self}.")
    }

    fn with(mut self, remedy: Remedy) -> Self {
        self.remedies.push(remedy);
        self
    }
}

impl Display for Advice {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let worded = |&Remedy { action, option, value }: &Remedy| {
            let Some(option) = option else { return Some(action.into()) };
            let own = spelling(option)?;
            Some(action.replace("{}", &value.map_or(own, |value| setting(option, value))))
        };
        let remedies: Vec<String> = self.remedies.iter().filter_map(worded).collect();
        let colon = if remedies.is_empty() { "" } else { ": " };
        write!(out, "{}{colon}{}", self.cause, remedies.join(", or "))
    }
}

impl From<Advice> for super::Error {
    fn from(advice: Advice) -> Self {
        Self::Input(advice.to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_caller_sees_its_own_words_and_only_its_own_options() {
        let advice = Advice::new("'tol' is wrong")
            .by("raise {}", "tol")
            .by_setting("try {}", "kind", "clr")
            .by_hand("leave it out");
        let terms = vec![("kind".into(), "--kind".into())];
        let command = Wording { terms, is_complete: true, setting: "{option} {value}".into() };
        let worded = Wording::during(Some(Arc::new(command)), || advice.to_string());
        assert_eq!(worded, "'tol' is wrong: try --kind clr, or leave it out");
        let plain = "'tol' is wrong: raise tol, or try kind = \"clr\", or leave it out";
        assert_eq!(advice.to_string(), plain);
    }
}
