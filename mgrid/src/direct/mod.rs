//! The sparse direct solve: on the coarsest level, and as the last resort.
