//! The names that an equation may use.

/// The trait being derived.
#[derive(Clone, Copy)]
pub struct Target {
    pub dimensions: usize,
    pub linear: bool,
    pub system: bool,
}

/// What a called name does. Axes are positions in [`Target::axes`].
#[derive(Clone, Copy, PartialEq)]
pub enum Callee {
    /// The method of `f64` with this name and so many arguments, the receiver included.
    Function(&'static str, usize),
    Power,
    First(usize),
    /// A second or mixed derivative, or the Laplacian.
    Second,
    Upwind,
    Div,
    Grad,
}

const UNARY: [&str; 16] = [
    "exp", "ln", "log10", "sqrt", "cbrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh",
    "tanh", "abs", "signum",
];
const BINARY: [&str; 4] = ["min", "max", "hypot", "atan2"];

impl Callee {
    pub fn arity(self) -> usize {
        match self {
            Self::Function(_, arity) => arity,
            Self::Power | Self::Upwind => 2,
            Self::First(_) | Self::Second | Self::Div | Self::Grad => 1,
        }
    }

    /// A correct call on the unknown `u`, for messages.
    pub fn example(self, name: &str, u: &str) -> String {
        let arguments = match self {
            Self::Function(_, 1) => "a".to_owned(),
            Self::Function(..) | Self::Power => "a, b".to_owned(),
            Self::First(_) | Self::Second | Self::Grad => u.to_owned(),
            Self::Upwind => format!("velocity, {u}"),
            Self::Div => format!("k * grad({u})"),
        };
        format!("{name}({arguments})")
    }
}

impl Target {
    pub fn name(self) -> String {
        let kind = if self.linear { "Linear" } else { "Nonlinear" };
        let noun = if self.system { "System" } else { "Problem" };
        format!("{kind}{noun}{}", ["1", "", "3"][self.dimensions - 1])
    }

    /// A correct attribute, for messages.
    pub fn example(self) -> &'static str {
        if self.system {
            "`#[mgrid(operator(a) = laplacian(a) - b, operator(b) = laplacian(b))]`"
        } else {
            "`#[mgrid(operator = laplacian(u))]`"
        }
    }

    pub fn axes(self) -> &'static [&'static str] {
        [&["x"][..], &["x", "z"], &["x", "y", "z"]][self.dimensions - 1]
    }

    pub fn axes_in_words(self) -> &'static str {
        ["the only axis in 1D is x", "the axes in 2D are x and z", "the axes in 3D are x, y and z"]
            [self.dimensions - 1]
    }

    pub fn in_3d(self) -> Self {
        Self { dimensions: 3, ..self }
    }

    pub fn callee(self, name: &str) -> Option<Callee> {
        self.callees().into_iter().find_map(|(known, callee)| (known == name).then_some(callee))
    }

    pub fn callees(self) -> Vec<(String, Callee)> {
        let mut all = Vec::new();
        for (axis, name) in self.axes().iter().enumerate() {
            all.push((format!("d{name}"), Callee::First(axis)));
            all.extend(self.axes()[axis..].iter().map(|other| (format!("d{name}{other}"), Callee::Second)));
            all.push((format!("upwind_d{name}"), Callee::Upwind));
        }
        let operators = [("laplacian", Callee::Second), ("div", Callee::Div), ("grad", Callee::Grad)];
        let named = (operators.into_iter())
            .chain(["pow", "powi", "powf"].map(|name| (name, Callee::Power)))
            .chain(UNARY.map(|name| (name, Callee::Function(name, 1))))
            .chain(BINARY.map(|name| (name, Callee::Function(name, 2))));
        all.extend(named.map(|(name, callee)| (name.to_owned(), callee)));
        all
    }

    /// What to do about a call to a name that [`Self::callee`] does not know.
    pub fn cure_for_callee(self, name: &str) -> String {
        let known: Vec<_> = self.callees().into_iter().map(|(known, _)| known).collect();
        if self.in_3d().callee(name).is_some() {
            format!("Use another axis: {}.", self.axes_in_words())
        } else if name == "log" {
            "Use `ln` or `log10`.".to_owned()
        } else if let Some(nearest) = nearest(name, &known) {
            format!("Did you mean `{nearest}`?")
        } else {
            format!("Use one of {}.", known.join(", "))
        }
    }
}

/// The known name that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, known: &'a [String]) -> Option<&'a String> {
    let letters = |word: &str| {
        let mut letters: Vec<_> = word.chars().collect();
        letters.sort_unstable();
        letters
    };
    let edits = |other: &str| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
    let length = name.chars().count();
    let allowed = if length < 2 { 0 } else { length.div_ceil(3) };
    // Among equals, the same letters in another order win: `dzx` is `dxz`, not `dx`.
    (known.iter().filter(|other| edits(other) <= allowed))
        .min_by_key(|other| (edits(other), letters(other) != letters(name)))
}
