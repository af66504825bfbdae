//! Where the recorded driver put the members of uniform blocks. The replayer lays every block out
//! as `std140`, but a block that does not ask for that is the driver's to arrange, and Mesa packs it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tilescope_formats::gl;
use tilescope_glsl::{Block, Uniform, UniformPlace};

/// What `glGetActiveUniformsiv` calls the parts of a [`Placement`].
pub(crate) const PLACEMENT_NAMES: [u32; 3] =
    [gl::UNIFORM_OFFSET, gl::UNIFORM_ARRAY_STRIDE, gl::UNIFORM_MATRIX_STRIDE];

/// A member's offset, array stride and matrix stride, in bytes.
pub(crate) type Placement = [u32; 3];

#[derive(Clone, Debug, Default)]
pub(crate) struct BlockLayout {
    /// The recorded driver's index of a uniform, and the replayer's.
    pub indices: FxHashMap<u32, u32>,
    /// The members that it placed otherwise, by the replayer's index.
    pub moved: BTreeMap<u32, Placement>,
}

/// Also gives how many vectors an element is stored as, and the bytes of each.
fn own_placement(uniform: &Uniform) -> Option<(Placement, u32, usize)> {
    let UniformPlace::Block {
        offset_bytes,
        array_stride_bytes,
        matrix_stride_bytes,
        is_row_major,
        ..
    } = uniform.place
    else {
        return None;
    };
    let (columns, rows) = (uniform.ty.columns(), uniform.ty.rows());
    let (vectors, words) = if is_row_major { (rows, columns) } else { (columns, rows) };
    Some(([offset_bytes, array_stride_bytes, matrix_stride_bytes], vectors, 4 * words as usize))
}

impl BlockLayout {
    /// Takes in one answer of `glGetActiveUniformsiv`.
    pub fn learn(&mut self, uniforms: &[Uniform], recorded_index: u32, name: u32, value: i32) {
        if let Some(part) = PLACEMENT_NAMES.iter().position(|&known| known == name)
            && let Some(&index) = self.indices.get(&recorded_index)
            && let Some((own, ..)) = own_placement(&uniforms[index as usize])
            && let Ok(value) = u32::try_from(value)
            && value != own[part]
        {
            self.moved.entry(index).or_insert(own)[part] = value;
        }
    }

    /// A block's bytes in the replayer's layout, unless they are in it already.
    pub fn rearranged(&self, uniforms: &[Uniform], block: &Block, bytes: &[u8]) -> Option<Vec<u8>> {
        if self.moved.is_empty() || !block.members.iter().any(|it| self.moved.contains_key(it)) {
            return None;
        }
        let mut result = vec![0; block.size_bytes as usize];
        for index in &block.members {
            let uniform = &uniforms[*index as usize];
            let Some((own, vectors, vector_bytes)) = own_placement(uniform) else { continue };
            let recorded = self.moved.get(index).copied().unwrap_or(own);
            for element in 0..uniform.array_length.unwrap_or(1) {
                for vector in 0..vectors {
                    let [from, to] = [recorded, own].map(|placement| {
                        let [offset, array_stride, matrix_stride] = placement.map(|it| it as usize);
                        offset + element as usize * array_stride + vector as usize * matrix_stride
                    });
                    if let Some(source) = bytes.get(from..from + vector_bytes) {
                        result[to..to + vector_bytes].copy_from_slice(source);
                    }
                }
            }
        }
        Some(result)
    }
}
