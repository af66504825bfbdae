//! The lines of a draw's shaders that the compiler has remarks on.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tilescope_gles::Executable;
use tilescope_glsl::{Fact, FactKind, Shader, Stage};

use super::{DrawRecord, FinishedScene, World, fingerprint};
use crate::findings::{Description, Hit, Log};
use crate::{Cost, SourceLine};

const MOST_PROGRAMS: usize = 4096;
/// A shader may be written as one line.
const LONGEST_LINE_CHARS: usize = 160;

pub(crate) type Remarks = Arc<[(Shader, Fact)]>;

/// The remarks on each pipeline that has been drawn with.
#[derive(Default)]
pub(super) struct Shaders(FxHashMap<u64, Remarks>);

impl Shaders {
    pub fn remarks(&mut self, pipeline: u64, executable: &Executable) -> Remarks {
        if self.0.len() == MOST_PROGRAMS {
            self.0.clear();
        }
        let of = |shader: &Shader| {
            shader.facts().into_iter().map(|fact| (shader.clone(), fact)).collect::<Vec<_>>()
        };
        let find = || [of(&executable.vertex), of(&executable.fragment)].concat().into();
        self.0.entry(pipeline).or_insert_with(find).clone()
    }
}

/// A remark on a line, in one draw.
pub(crate) struct ShaderLine<'a> {
    pub kind: FactKind,
    /// The vertices or fragments that its shader ran for. 0 without pixels.
    pub runs: u64,
    number: u32,
    shader: &'a Shader,
    pub draw: &'a DrawRecord,
}

impl FinishedScene<'_> {
    /// Leaves out the shaders that are known not to have run.
    pub fn shader_lines(&self) -> impl Iterator<Item = ShaderLine<'_>> {
        self.draws.iter().flat_map(|draw| {
            draw.remarks.iter().flat_map(|remarks| remarks.iter()).filter_map(
                move |(shader, fact)| {
                    let runs = match shader.stage() {
                        Stage::Vertex => draw.geometry.map(|stats| stats.vertices_shaded),
                        Stage::Fragment => draw.fragments.as_ref().map(|stats| stats.shaded),
                    };
                    let line = ShaderLine {
                        kind: fact.kind,
                        runs: runs.unwrap_or(0),
                        number: fact.line,
                        shader,
                        draw,
                    };
                    (runs != Some(0)).then_some(line)
                },
            )
        })
    }
}

impl ShaderLine<'_> {
    pub fn is_fragment(&self) -> bool {
        self.shader.stage() == Stage::Fragment
    }

    pub fn runs_cost(&self) -> Cost {
        match self.is_fragment() {
            true => Cost { fragments: self.runs, ..Cost::NONE },
            false => Cost { vertices: self.runs, ..Cost::NONE },
        }
    }

    pub fn operations_cost(&self, operations: u32) -> Cost {
        Cost { shader_operations: self.runs * u64::from(operations), ..Cost::NONE }
    }

    pub fn log(&self, world: &World, log: &mut Log, weight: u64, cost: Cost, remark: &'static str) {
        let Some(program) = self.draw.program else { return };
        let key = (Some(program), fingerprint((self.is_fragment(), self.number, remark)));
        log.add(world, Hit::new(self.draw.place, key, weight, cost), || {
            let stage = if self.is_fragment() { "fragment" } else { "vertex" };
            let text = self.shader.source().lines().nth((self.number as usize).saturating_sub(1));
            let text = text.unwrap_or_default().trim().chars().take(LONGEST_LINE_CHARS).collect();
            let message =
                format!("{}, {stage} line {}: {remark}", world.object(program), self.number);
            Description(message, Some(SourceLine { stage, line: self.number, text }))
        });
    }
}
