//! The works that a report may cite.

/// How a sentence names a work, and its entry in the list.
#[derive(Clone, Copy, PartialEq)]
pub struct Work(pub &'static str, pub &'static str);

pub const PATH: Work = Work(
    "Krishnamurthy et al., 2011",
    "Krishnamurthy, V., Ahipaşaoğlu, S. D., & d'Aspremont, A. (2011). A pathwise algorithm for \
     covariance selection. In Optimization for Machine Learning. MIT Press.",
);
pub const LASSO: Work = Work(
    "Friedman et al., 2008",
    "Friedman, J., Hastie, T., & Tibshirani, R. (2008). Sparse inverse covariance estimation with \
     the graphical lasso. Biostatistics, 9(3), 432–441.",
);
pub const EBIC: Work = Work(
    "Foygel & Drton, 2010",
    "Foygel, R., & Drton, M. (2010). Extended Bayesian information criteria for Gaussian graphical \
     models. Advances in Neural Information Processing Systems, 23.",
);
pub const FWER: Work = Work(
    "Banerjee et al., 2008",
    "Banerjee, O., El Ghaoui, L., & d'Aspremont, A. (2008). Model selection through sparse maximum \
     likelihood estimation for multivariate Gaussian or binary data. Journal of Machine Learning \
     Research, 9, 485–516.",
);
pub const STARS: Work = Work(
    "Liu et al., 2010",
    "Liu, H., Roeder, K., & Wasserman, L. (2010). Stability approach to regularization selection \
     (StARS) for high dimensional graphical models. Advances in Neural Information Processing \
     Systems, 23.",
);
pub const NODEWISE: Work = Work(
    "Liu, 2013",
    "Liu, W. (2013). Gaussian graphical model estimation with false discovery rate control. The \
     Annals of Statistics, 41(6), 2948–2978.",
);
pub const FDR: Work = Work(
    "Benjamini & Hochberg, 1995",
    "Benjamini, Y., & Hochberg, Y. (1995). Controlling the false discovery rate: A practical and \
     powerful approach to multiple testing. Journal of the Royal Statistical Society B, 57(1), \
     289–300.",
);
pub const ACCURACY: Work = Work(
    "Epskamp et al., 2018",
    "Epskamp, S., Borsboom, D., & Fried, E. I. (2018). Estimating psychological networks and their \
     accuracy: A tutorial paper. Behavior Research Methods, 50(1), 195–212.",
);
pub const PREDICTABILITY: Work = Work(
    "Haslbeck & Waldorp, 2018",
    "Haslbeck, J. M. B., & Waldorp, L. J. (2018). How well do network models predict observations? \
     On the importance of predictability in network models. Behavior Research Methods, 50(2), \
     853–861.",
);
pub const BRIDGES: Work = Work(
    "Jones et al., 2021",
    "Jones, P. J., Ma, R., & McNally, R. J. (2021). Bridge centrality: A network approach to \
     understanding comorbidity. Multivariate Behavioral Research, 56(2), 353–367.",
);
pub const WALKTRAP: Work = Work(
    "Pons & Latapy, 2006",
    "Pons, P., & Latapy, M. (2006). Computing communities in large networks using random walks. \
     Journal of Graph Algorithms and Applications, 10(2), 191–218.",
);
pub const LEIDEN: Work = Work(
    "Traag et al., 2019",
    "Traag, V. A., Waltman, L., & van Eck, N. J. (2019). From Louvain to Leiden: Guaranteeing \
     well-connected communities. Scientific Reports, 9, 5233.",
);
pub const COMPARISON: Work = Work(
    "van Borkulo et al., 2023",
    "van Borkulo, C. D., van Bork, R., Boschloo, L., Kossakowski, J. J., Tio, P., Schoevers, R. A., \
     Borsboom, D., & Waldorp, L. J. (2023). Comparing network structures on three aspects: A \
     permutation test. Psychological Methods, 28(6), 1273–1285.",
);

/// Those that a text has cited so far.
#[derive(Default)]
pub struct Cited(Vec<Work>);

impl Cited {
    /// Its name in brackets.
    pub fn cite(&mut self, work: Work) -> String {
        self.0.push(work);
        format!("({})", work.0)
    }

    pub fn entries(mut self) -> Vec<String> {
        self.0.sort_unstable_by_key(|work| work.1);
        self.0.dedup();
        self.0.into_iter().map(|work| work.1.into()).collect()
    }
}
