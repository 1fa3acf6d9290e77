//! How a call was refused, as a label.

use std::fmt;

use tonic::Code;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Refusal {
    Grpc(Code),
    Http(u16),
}

/// A gRPC code as the protocol spells it, such as `INVALID_ARGUMENT`, or an HTTP status as its number.
impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Http(status) => write!(f, "{status}"),
            Self::Grpc(code) => format!("{code:?}").char_indices().try_for_each(|(at, letter)| {
                write!(
                    f,
                    "{}{}",
                    if at > 0 && letter.is_uppercase() { "_" } else { "" },
                    letter.to_ascii_uppercase()
                )
            }),
        }
    }
}
