//! Why, who and what if.
