//! Search, GetPrincipal and Browse.
