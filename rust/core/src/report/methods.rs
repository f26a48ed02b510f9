//! What was done, in words for a paper, and the call that does it again.

use super::centrality::Central;
use super::markup::{heading, joined, list, paragraph, percent, spoken};
use super::references::{self as works, Cited};
use super::{Report, bridged};
use crate::analysis::Index;
use crate::analysis::communities::Detection;
use crate::draw::page::{counted, escaped, so_many};
use crate::input::{Record, Value};
use crate::runtime::shown;
use crate::select::stepwise::Stepwise;
use crate::select::{Correction, Ebic, EdgeTests, Fwer, Stars};
use crate::{Estimation, Kind, Missing, Reweighting, Status};

/// How the network was estimated.
pub struct Fit {
    /// A selection's options, as its table settled them.
    pub recipe: Record,
    pub estimation: Estimation,
    pub is_of_matrix: bool,
    pub n_samples: usize,
    /// The penalties that were scored, and the chosen one.
    pub n_rhos: usize,
    pub rho: f64,
    pub penalize_diagonal: bool,
    pub gap: f64,
    pub status: Status,
    pub seed: usize,
    /// The language and its version, and the code that wrote the report.
    pub platform: String,
    pub call: String,
}

impl Report {
    pub(super) fn methods(&self, central: &Central) -> String {
        let (fit, cited) = (&self.fit, &mut Cited::default());
        let mut text = vec![self.matrix(), fit.estimator(cited), fit.rule(cited), fit.accuracy()];
        text.extend(self.descriptions(central, cited));
        text.extend(self.inferences(cited));
        text.push(format!(
            "The analysis used covpath {} {} in {}, with the seed {}.",
            env!("CARGO_PKG_VERSION"),
            cited.cite(works::PATH),
            fit.platform,
            fit.seed,
        ));
        let again = format!(
            "{} With the same table and version, this writes the report again:",
            fit.settled()
        );
        [
            paragraph(&text.join(" ")),
            paragraph(&again),
            format!("<pre>{}</pre>\n", escaped(&fit.call)),
            heading("References"),
            list(&std::mem::take(cited).entries()),
        ]
        .concat()
    }

    fn matrix(&self) -> String {
        let Estimation { kind, missing, .. } = self.fit.estimation;
        let matrix = match kind.unwrap_or_default() {
            Kind::Covariance => "the covariances",
            _ if self.fit.is_of_matrix => "a given matrix",
            Kind::Correlation => "Pearson's correlations",
            Kind::Spearman => "sine-transformed Spearman correlations",
            Kind::Kendall => "sine-transformed Kendall correlations",
            Kind::Nonparanormal => "the correlations of normal scores",
            Kind::Polychoric => {
                "polychoric, polyserial or Pearson correlations, as suited each pair,"
            }
            Kind::Clr => "the correlations of centred log-ratios",
        };
        let reading = self.reading.as_ref();
        let gaps = match missing {
            _ if reading.is_some_and(|own| own.n_gaps == 0 && own.n_used == own.n_rows) => "",
            Missing::Error => "",
            Missing::Complete => " Rows with missing values were left out.",
            Missing::Pairwise => " Missing values were deleted pairwise.",
        };
        let covariates = reading.map_or(&[][..], |own| &own.covariates);
        let adjusted = format!(", after regressing out {}", joined(covariates));
        format!(
            "A Gaussian graphical model of {} was estimated from {matrix} with a sample size of \
             {}{}.{gaps}",
            so_many(self.labels.len(), "variable"),
            counted(self.fit.n_samples),
            if covariates.is_empty() { "" } else { &adjusted },
        )
    }

    fn descriptions(&self, central: &Central, cited: &mut Cited) -> Vec<String> {
        let found = self.communities.as_ref().ok().map(|(method, _)| {
            let (name, work) = match method {
                Detection::Walktrap => ("walktrap", works::WALKTRAP),
                Detection::Leiden => ("Leiden", works::LEIDEN),
            };
            let work = cited.cite(work);
            format!(
                "Communities were found by igraph's {name} algorithm {work} on the edges' sizes."
            )
        });
        let plain = central.indices.iter().filter(|index| Index::ALL.contains(index));
        let mut indices = Vec::from_iter(plain.map(|&index| spoken(index)));
        if let Some((noun, _)) = bridged(&self.groups, &self.communities) {
            indices.push(format!(
                "bridge centrality between the {noun} {}",
                cited.cite(works::BRIDGES)
            ));
        }
        if central.of(Index::Predictability).is_some() {
            indices.push(format!(
                "the predictability that the model implies {}",
                cited.cite(works::PREDICTABILITY)
            ));
        }
        found
            .into_iter()
            .chain([format!("Nodes were described by {}.", joined(&indices))])
            .collect()
    }

    fn inferences(&self, cited: &mut Cited) -> Vec<String> {
        let mut text = Vec::new();
        if let Ok(evidence) = &self.evidence {
            let test = match evidence.is_exact {
                true => "Student's t of its sample partial correlation".into(),
                false => format!("nodewise lasso regressions {}", cited.cite(works::NODEWISE)),
            };
            let adjustment = match evidence.rule.adjust {
                Correction::Fdr => format!("the false discovery rate {}", cited.cite(works::FDR)),
                Correction::Holm => "the family-wise error by Holm's method".into(),
            };
            let rows = evidence.basis();
            text.push(format!("Each pair was tested{rows} by {test}, controlling {adjustment}."));
        }
        if let Ok(bootstrap) = &self.bootstrap {
            text.push(format!(
                "The {} percentile intervals of edges and of differences came from {}, each estimated \
                 as the network was {}.",
                percent(bootstrap.confidence),
                so_many(bootstrap.n_resamples, "bootstrap resample"),
                cited.cite(works::ACCURACY),
            ));
        }
        if let Ok(stable) = &self.stability {
            let count = so_many(stable.options.n_resamples, "case-dropping resample");
            let work = cited.cite(works::ACCURACY);
            text.push(format!("The stability of centrality was assessed with {count} {work}."));
        }
        if let Some(Ok(compared)) = &self.comparison {
            text.push(format!(
                "The networks of {} were compared with {} {}, and the tests of edges and nodes \
                 adjusted by Westfall and Young's step-down method{}.",
                so_many(compared.groups.len(), "group"),
                so_many(compared.n_permutations, "permutation"),
                cited.cite(works::COMPARISON),
                compared.overall.map_or("", |_| ", and by Bonferroni's over the pairs of groups"),
            ));
        }
        text
    }
}

impl Fit {
    fn number(&self, option: &str, default: f64) -> String {
        shown(self.recipe.copy(option).ok().flatten().unwrap_or(default))
    }

    fn is_set(&self, option: &str) -> bool {
        self.recipe.peek(option) == true.into()
    }

    fn rule_name(&self) -> String {
        self.recipe.copy("select").ok().flatten().unwrap_or_default()
    }

    fn estimator(&self, cited: &mut Cited) -> String {
        if self.rule_name() == "fdr" {
            return "The estimator was maximum likelihood on a given graph.".into();
        }
        let diagonal = if self.penalize_diagonal { "penalised" } else { "not penalised" };
        let mut text =
            format!("The estimator was the graphical lasso {}", cited.cite(works::LASSO));
        match self.recipe.choice("penalty").unwrap_or_default() {
            Reweighting::Lasso => {}
            other => text += &format!(", reweighted by the {} penalty", other.as_str()),
        }
        if self.is_set("is_shaped") {
            text += ", with given weights or zeros for some pairs";
        }
        format!("{text}, and the diagonal was {diagonal}.")
    }

    fn rule(&self, cited: &mut Cited) -> String {
        let (penalty, among) =
            (format!("The penalty ρ = {}", shown(self.rho)), counted(self.n_rhos));
        match self.rule_name().as_str() {
            "ebic" => {
                let rule = Ebic::read(&mut self.recipe.clone()).unwrap_or_default();
                let mut text = match self.n_rhos {
                    1 if self.recipe.has("rhos") => format!("{penalty} was given."),
                    _ => format!(
                        "{penalty} was chosen among {among} by the extended BIC with γ = {} {}.",
                        shown(rule.gamma),
                        cited.cite(works::EBIC),
                    ),
                };
                text.extend(rule.threshold.then_some(" Small entries were set to zero."));
                text.extend(
                    rule.refit.then_some(" The chosen graph was fitted again without a penalty."),
                );
                text
            }
            "stepwise" => format!(
                "From the best graph among {among} penalties, single edges were added or removed \
                 while that lowered the extended BIC with γ = {} {}, each graph being fitted without \
                 a penalty.",
                self.number("gamma", Stepwise::default().gamma),
                cited.cite(works::EBIC),
            ),
            "fwer" => format!(
                "{penalty} was the least at which unrelated groups of variables are joined with \
                 probability at most {} {}.",
                self.number("alpha", Fwer::default().alpha),
                cited.cite(works::FWER),
            ),
            "fdr" => format!(
                "That graph had the pairs whose adjusted p-value was at most {}{}.",
                self.number("alpha", EdgeTests::default().alpha),
                if self.rho > 0.0 {
                    format!(", and needed the penalty ρ = {}", shown(self.rho))
                } else {
                    String::new()
                },
            ),
            "stars" => format!(
                "{penalty} was chosen by StARS at an instability of {} {}.",
                self.number("instability", Stars::default().instability),
                cited.cite(works::STARS),
            ),
            "cv" => format!("{penalty} was chosen among {among} by cross-validation."),
            "size" => {
                format!("{penalty} was chosen to give about {} edges.", self.number("n_edges", 0.0))
            }
            other => format!("{penalty} was chosen by the rule {other}."),
        }
    }

    fn accuracy(&self) -> String {
        match self.status {
            Status::Converged => {
                format!("The fit converged, with a duality gap of {:.0e}.", self.gap)
            }
            other => format!(
                "The fit did not converge ({}): its duality gap is {:.1e}.",
                other.as_str(),
                self.gap
            ),
        }
    }

    /// Folds are left out, since they may have a label for each row.
    fn settled(&self) -> String {
        let option = |(name, value): &(String, Value)| match value {
            _ if ["seed", "on_path", "from_matrix", "is_shaped"].contains(&name.as_str()) => None,
            Value::Bool(_) | Value::Number(_) | Value::Text(_) => {
                Some(format!("{name} = {}", value.described()))
            }
            _ => None,
        };
        let options = Vec::from_iter(self.recipe.0.iter().filter_map(option)).join(", ");
        format!("The network's options came to {options}; the others have their defaults.")
    }
}
