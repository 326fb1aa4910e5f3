//! Ye, Li and Chen, "An Evolution-Based Cache Scheme for Scalable Mobile Data Access" (2007):
//! the `zipf` model with the settings of that paper's Table 1.

use hitmiss_spec::Declaration;

use super::zipf::EXTRAS;
pub(super) use super::zipf::build;
use crate::parts::{self, Popularity, SizeDefaults, params};

const SIZES: SizeDefaults =
    SizeDefaults { law: "uniform", size: "5.5MB", min: "1MB", max: "10MB", ..SizeDefaults::PLAIN };

pub(super) const DECLARATION: Declaration = Declaration::new(
    "stations",
    "mobile clients that ask base stations for media (Ye et al. 2007)",
    params![
        [parts::requests("4000")],
        Popularity::params("500", "0.47", "1"),
        SIZES.params(),
        [parts::rate("0.08"), parts::clients("100")],
        EXTRAS,
    ],
);
