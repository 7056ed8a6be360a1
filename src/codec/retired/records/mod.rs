//! Records of numbers, coded without a sort: each value as the mode that predicts it, or failing that as its digits.
//!
//! A record is the number of its template, then a value for each of the template's fields. Fields are coded in the
//! order of the text, so that they can predict each other within a line and across lines of any template.
//!
//! It is predictive coding with an explicit mode for each value, as video codecs have for each block. The predictors
//! are those of FPC (finite contexts and strides) and the match model of PAQ. The stream's guide holds the templates.

mod decode;
mod format;
mod history;
mod items;
mod likely_mode;
mod model;
mod modes;
mod numbers;
mod parents;
pub(crate) mod template;

pub(crate) use items::{Items, Value};

use crate::codec::meter::Stage;
use crate::codec::methods::Method;

pub(crate) const METHOD: Method = Method {
    number: 3,
    name: "records",
    spec: "codec/records.md",
    work_len: |_| 0,
    encode: None,
    decode: |coded, templates, items, _, context| {
        context.meter.decoding(Stage::Models, || decode::decode(coded, &template::layout(templates)?, items))
    },
};
