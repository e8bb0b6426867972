//! Checks that every rank makes together, so that all go on or all stop.

use super::network::Ranks;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{FITS_ANY_MACHINE, check_memory, check_memory_beside, start_threads_if_limited};
use std::fmt::Debug;

impl Ranks {
    /// Makes a failure on one rank the same failure on all, so that none is left waiting.
    pub fn agree<T>(&self, own: Result<T>) -> Result<T> {
        self.0.as_ref().and_then(|network| network.first_error(own.as_ref().err())).map_or(own, Err)
    }

    /// Waits for all the ranks. Unlike an exchange, this notices one that has left the job.
    pub fn meet(&self) {
        self.sum([0.0]);
    }

    /// `what`, and the rank that has it, for a message that every rank will show.
    pub fn whose(&self, what: &str) -> String {
        if self.are_many() { format!("{what} on rank {}", self.own()) } else { what.into() }
    }

    /// Like [`check_room`](Self::check_room), for work that will use threads.
    pub fn check_memory(&self, what: impl FnOnce() -> String, bytes: f64) -> Result<()> {
        start_threads_if_limited(bytes);
        self.check_room(what, bytes)
    }

    /// Refuses `what` on every rank, unless each can have its `bytes` beside the others on its machine.
    pub fn check_room(&self, what: impl FnOnce() -> String, bytes: f64) -> Result<()> {
        self.agree(match &self.0 {
            Some(network) if self.sum([bytes])[0] >= FITS_ANY_MACHINE => {
                check_memory_beside(what, bytes, |own| network.neighbours_claims(own))
            }
            _ => check_memory(what, bytes),
        })
    }

    /// Refuses to go on unless every rank gives the same `facts` about its `things`, and names one that differs.
    pub fn require_same(
        &self,
        kind: ErrorKind,
        things: &str,
        facts: impl FnOnce() -> Vec<String>,
    ) -> Result<()> {
        let Some(network) = &self.0 else { return Ok(()) };
        let own = facts().join("\n") + "\nnothing more";
        let first = network.first_text(&own);
        let difference = own.lines().zip(first.lines()).find(|(own, first)| own != first);
        self.agree(difference.map_or(Ok(()), |(own, first)| {
            let message = format!(
                "the ranks have different {things}: rank 0 has {first}, and rank {} has {own}. Give every rank the same.",
                self.own()
            );
            Err(Error::new(kind, message))
        }))
    }

    /// Refuses options that are invalid on some rank, or differ between ranks.
    pub fn agree_on_options(&self, things: &str, checked: Result<impl Debug>) -> Result<()> {
        self.check_thread()?;
        let options = self.agree(checked)?;
        self.require_same(ErrorKind::InvalidSetting, things, || fields_of(&options))
    }
}

/// Each field of a struct, as `name: value`.
fn fields_of(options: &impl Debug) -> Vec<String> {
    let mut fields: Vec<String> = Vec::new();
    for line in format!("{options:#?}").lines().filter(|line| line.starts_with(' ')) {
        let starts_a_field = line.trim_start_matches("    ").contains(": ") && !line.starts_with("     ");
        match fields.last_mut() {
            Some(field) if !starts_a_field => field.push_str(line.trim()),
            _ => fields.push(line.trim().into()),
        }
    }
    fields.iter().map(|field| format!("`{}`", field.replace(",)", ")").trim_end_matches(','))).collect()
}

/// Keeps the message, to show if this rank leaves a job whose other ranks wait for it.
#[cfg_attr(not(feature = "mpi"), allow(unused_variables))]
pub(crate) fn note_error(error: &Error) {
    #[cfg(feature = "mpi")]
    super::farewell::set_last_error(Some(error));
}
