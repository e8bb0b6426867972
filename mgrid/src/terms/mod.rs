//! Operators built at run time, from terms with coefficient arrays.
