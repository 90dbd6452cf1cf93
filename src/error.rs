//! The one error type of the crate.

use std::{fmt, io, path::Path};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is malformed, contradictory or past a stated limit.
    Invalid,
    /// The operating system refused something.
    Io,
    /// A result file or a certificate is not what it claims to be.
    Damaged,
    /// The run was stopped through its [`Control`](crate::Control).
    Interrupted,
    /// Two routes to one answer disagree, which points to faulty hardware or a fault in this crate.
    Inconsistent,
}

/// A setting, by the name of the builder's method. In a message it stands between two marks, so that each front can put
/// its own name for it there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Setting(pub(crate) &'static str);

/// No quoted input holds this character, since [`quote`] escapes it.
const MARK: char = '\0';

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{MARK}{}{MARK}", self.0)
    }
}

/// A failure, with a message that quotes the input and names the cause.
///
/// A message calls a setting by the name of the method that sets it. A program with other names can put them in:
///
/// ```
/// let error = primescan::Scan::new(0, 100).min_gap(6).count().unwrap_err();
/// assert_eq!(error.setting(), Some("min_gap"));
/// assert_eq!(error.to_string(), "'min_gap': that option is for gaps, not primes");
/// assert!(error.message_with(|name| name.to_uppercase()).starts_with("'MIN_GAP': "));
/// ```
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    setting: Option<Setting>,
    source: Option<io::Error>,
    path: Option<Box<Path>>,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message_with(str::to_owned))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.source.as_ref().map(|source| source as _)
    }
}

impl Error {
    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The setting that is at fault, or else one that would avoid the failure.
    pub fn setting(&self) -> Option<&str> {
        self.setting.map(|setting| setting.0).or_else(|| self.message.split(MARK).nth(1))
    }

    /// The message, with each setting in it called what `rename` makes of its name.
    pub fn message_with(&self, rename: impl Fn(&str) -> String) -> String {
        // Settings stand between marks, so they are the pieces at odd places.
        let pieces = self.message.split(MARK).enumerate();
        pieces.map(|(index, piece)| if index % 2 == 1 { rename(piece) } else { piece.to_owned() }).collect()
    }

    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string(), setting: None, source: None, path: None }
    }

    /// Refuses `input`, quoting it in front of the cause.
    pub(crate) fn invalid(input: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, format_args!("{}: {cause}", quote(input)))
    }

    /// Refuses a setting that has no place beside the others, whatever its value.
    pub(crate) fn misplaced(setting: &'static str, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, format_args!("'{}': {cause}", Setting(setting)))
    }

    /// Says which setting has the value that is refused.
    pub(crate) fn of_setting(self, setting: &'static str) -> Self {
        Self { setting: Some(Setting(setting)), ..self }
    }

    /// Reports that `action`, a verb such as "write", failed on `path`.
    pub(crate) fn io(action: &str, path: &Path, source: io::Error) -> Self {
        let error = Self::new(ErrorKind::Io, format_args!("cannot {action} '{}': {source}", path.display()));
        Self { source: Some(source), path: Some(path.into()), ..error }
    }

    /// Reports a refusal by the operating system that concerns no file.
    pub(crate) fn system(message: String, source: io::Error) -> Self {
        Self { source: Some(source), ..Self::new(ErrorKind::Io, message) }
    }

    /// Reports a failed write to a stream that has no name.
    pub(crate) fn output(source: io::Error) -> Self {
        Self::system(format!("cannot write the result: {source}"), source)
    }

    /// Adds what the user can do about it.
    pub(crate) fn advise(self, advice: impl fmt::Display) -> Self {
        Self { message: format!("{}; {advice}", self.message), ..self }
    }

    pub(crate) fn unprepared() -> Self {
        Self::new(ErrorKind::Inconsistent, "a job ran before it was prepared")
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "interrupted")
    }

    /// The operating system's reason, for an error of the kind [`ErrorKind::Io`].
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.source.as_ref().map(io::Error::kind)
    }

    /// The file or folder on which the operating system refused something, if it was one.
    ///
    /// ```
    /// let error = primescan::store::ResultFile::open("absent.npy").unwrap_err();
    /// assert_eq!(error.path(), Some("absent.npy".as_ref()));
    /// ```
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }
}

/// Quotes `input` as the messages of this crate do: with control characters escaped, and the middle of a long one left
/// out.
pub fn quote(input: impl fmt::Display) -> String {
    const END: usize = 40;
    let chars: Vec<char> = input.to_string().chars().collect();
    let escaped = |c: &char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    let show = |chars: &[char]| String::from_iter(chars.iter().map(escaped));
    if chars.len() <= 3 * END {
        format!("'{}'", show(&chars))
    } else {
        format!("'{}…{}' ({} characters)", show(&chars[..END]), show(&chars[chars.len() - END..]), chars.len())
    }
}
