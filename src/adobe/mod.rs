//! What every client of an Adobe service needs: secrets, sign-in, HTTP with retries, and progress.

mod http;
mod progress;
mod secret;
mod sign_in;

pub use http::{HttpError, Response, Service, Throttle, secure_url};
pub use progress::Progress;
pub use secret::Secret;
pub use sign_in::{Credentials, SignIn};
