//! The solve by fast transforms, for separable operators.
