//! The messages of `KHR_debug`: which a live app wants, and the log of those it has no callback for.

use std::collections::VecDeque;

use tilescope_formats::gl;

pub(crate) const MAX_LOGGED_MESSAGES: usize = 16;

/// Something that a live app is told through `KHR_debug`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DebugMessage {
    pub source: u32,
    pub kind: u32,
    pub id: u32,
    pub severity: u32,
    pub text: String,
}

/// The messages that a `glDebugMessageControl` is about. `GL_DONT_CARE` and no ids stand for all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Selection {
    pub source_kind_severity: [u32; 3],
    pub ids: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct DebugOutput {
    /// Whether each is wanted. Of those that hold a message, the last counts.
    choices: Vec<(Selection, bool)>,
    /// For each open group: how many choices came before it, and the message that opened it.
    groups: Vec<(usize, Option<DebugMessage>)>,
    pub log: VecDeque<DebugMessage>,
}

impl Selection {
    fn holds(&self, message: &DebugMessage) -> bool {
        let fields = [message.source, message.kind, message.severity];
        let mut pairs = self.source_kind_severity.into_iter().zip(fields);
        pairs.all(|(chosen, field)| chosen == gl::DONT_CARE || chosen == field)
            && (self.ids.is_empty() || self.ids.contains(&message.id))
    }
}

impl DebugOutput {
    pub fn wants(&self, message: &DebugMessage) -> bool {
        let choice = self.choices.iter().rfind(|(selection, _)| selection.holds(message));
        choice.map_or(message.severity != gl::DEBUG_SEVERITY_LOW, |&(_, is_wanted)| is_wanted)
    }

    pub fn choose(&mut self, selection: Selection, is_wanted: bool) {
        // An app may make the same choice in every frame.
        let inherited = self.groups.last().map_or(0, |&(count, _)| count);
        self.choices.extract_if(inherited.., |(old, _)| *old == selection).for_each(drop);
        self.choices.push((selection, is_wanted));
    }

    pub fn push_group(&mut self, message: Option<DebugMessage>) {
        self.groups.push((self.choices.len(), message));
    }

    /// Undoes the choices that were made in the group, and gives the message that closes it.
    pub fn pop_group(&mut self) -> Option<DebugMessage> {
        let (inherited, message) = self.groups.pop()?;
        self.choices.truncate(inherited);
        Some(DebugMessage { kind: gl::DEBUG_TYPE_POP_GROUP, ..message? })
    }
}
