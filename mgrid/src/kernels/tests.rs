//! Each fast kernel against a plain twin.
