//! A rule's log: its hits, grouped by site, and the finding that they add up to.

mod wasted_calls;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use tilescope_gles::ObjectId;
pub(crate) use wasted_calls::WastedCalls;

use crate::estimate::{cost_ms, rounded};
use crate::rules::{Basis, RuleInfo};
use crate::world::{Place, World};
use crate::{Cost, Finding, Severity, Site, SourceLine, wording};

/// Further sites of a rule are lumped together, so that memory is bounded.
const MOST_SITES: usize = 2048;
const MOST_SITES_REPORTED: usize = 32;

/// Hits with equal keys are one site: an object, and a number of the rule's choice.
pub(crate) type Key = (Option<ObjectId>, u64);
const OTHER_SITES: Key = (None, u64::MAX);

/// One occurrence of what a rule looks for.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    pub place: Place,
    pub key: Key,
    pub count: u64,
    /// What it adds towards the rule's threshold. A hit of weight 0 never makes a warning.
    pub weight: u64,
    pub cost: Cost,
}

impl Hit {
    #[inline]
    pub fn new(place: Place, key: Key, weight: u64, cost: Cost) -> Hit {
        Hit { place, key, count: 1, weight, cost }
    }

    /// A hit that is grouped with the other calls of its function in its debug group.
    #[inline]
    pub fn by_call(place: Place, weight: u64, cost: Cost) -> Hit {
        Hit::new(place, (None, place.key()), weight, cost)
    }

    /// A further cost of a hit that was counted before.
    pub fn uncounted(self) -> Hit {
        Hit { count: 0, ..self }
    }
}

/// What a report says about a site.
pub(crate) struct Description(pub String, pub Option<SourceLine>);

impl<T: Into<String>> From<T> for Description {
    fn from(text: T) -> Description {
        Description(text.into(), None)
    }
}

/// A set of frames, one bit each.
#[derive(Clone, Default)]
struct FrameSet(Vec<(u64, u64)>);

impl FrameSet {
    #[inline]
    fn insert(&mut self, frame: u64) {
        let (word, bit) = (frame / 64, 1 << (frame % 64));
        match self.0.iter_mut().rev().take(2).find(|(own, _)| *own == word) {
            Some((_, bits)) => *bits |= bit,
            None => self.0.push((word, bit)),
        }
    }

    fn iter(&self) -> impl Iterator<Item = u64> {
        let frames = |&(word, bits): &(u64, u64)| {
            (0..64).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| word * 64 + bit)
        };
        self.0.iter().flat_map(frames)
    }
}

#[derive(Clone)]
struct Entry {
    key: Key,
    site: Site,
    first_call: u64,
    frames: FrameSet,
    loop_frames: FrameSet,
    weight: u64,
    loop_weight: u64,
}

#[derive(Clone, Default)]
pub(crate) struct Log {
    entries: Vec<Entry>,
    positions: FxHashMap<Key, usize>,
    ruled_out: FxHashSet<Key>,
    /// The call and the site of every hit, if they are kept.
    hits: Option<Vec<(u64, Key)>>,
}

impl Log {
    /// `describe` is called for the first hit of a site only.
    #[inline]
    pub fn add<D: Into<Description>>(
        &mut self,
        world: &World,
        hit: Hit,
        describe: impl FnOnce() -> D,
    ) {
        if !hit.place.is_counted {
            return;
        }
        let position = match self.positions.get(&hit.key) {
            Some(&position) => position,
            None if hit.count == 0 || self.ruled_out.contains(&hit.key) => return,
            None => self.new_site(world, &hit, describe().into()),
        };
        if let Some(hits) = self.hits.as_mut().filter(|_| hit.count > 0) {
            hits.push((hit.place.call, hit.key));
        }
        let entry = &mut self.entries[position];
        entry.site.count += hit.count;
        entry.site.cost += hit.cost;
        entry.weight = entry.weight.saturating_add(hit.weight);
        entry.frames.insert(hit.place.frame);
        if !hit.place.is_loading {
            if entry.loop_frames.0.is_empty() {
                point_at(&mut entry.site, &hit.place, world);
            }
            entry.loop_frames.insert(hit.place.frame);
            entry.loop_weight = entry.loop_weight.saturating_add(hit.weight);
        }
    }

    /// Like [`Log::add`], for what is true of an object whenever it was made.
    pub fn add_lasting<D: Into<Description>>(
        &mut self,
        world: &World,
        hit: Hit,
        describe: impl FnOnce() -> D,
    ) {
        self.add(world, Hit { place: Place { is_counted: true, ..hit.place }, ..hit }, describe);
    }

    /// Adds to the cost of a site, if there is one.
    pub fn add_cost(&mut self, world: &World, hit: Hit) {
        self.add(world, hit.uncounted(), String::new);
    }

    #[cold]
    fn new_site(&mut self, world: &World, hit: &Hit, description: Description) -> usize {
        let (key, Description(message, source)) = match self.entries.len() {
            ..MOST_SITES => (hit.key, description),
            _ => (OTHER_SITES, "other places".into()),
        };
        *self.positions.entry(key).or_insert_with(|| {
            let mut site = Site {
                message,
                count: 0,
                call: 0,
                frame: 0,
                function: "",
                group: None,
                object: key.0.map(|object| world.object(object)),
                source,
                cost: Cost::NONE,
            };
            point_at(&mut site, &hit.place, world);
            let (frames, loop_frames) = Default::default();
            let first_call = hit.place.call;
            self.entries.push(Entry {
                key,
                site,
                first_call,
                frames,
                loop_frames,
                weight: 0,
                loop_weight: 0,
            });
            self.entries.len() - 1
        })
    }

    /// The advice has proved wrong for this site: its hits, past and future, are dropped.
    #[inline]
    pub fn rule_out(&mut self, key: Key) {
        if self.positions.contains_key(&key) || self.ruled_out.len() < 32 * MOST_SITES {
            self.ruled_out.insert(key);
        }
    }

    /// From now on, memory grows with each hit.
    pub fn keep_hits(&mut self) {
        self.hits = Some(Vec::new());
    }

    /// The call and the site of each hit that stands.
    pub fn into_hits(self) -> Vec<(u64, Key)> {
        self.hits.into_iter().flatten().filter(|(_, key)| !self.ruled_out.contains(key)).collect()
    }

    /// Drops the sites that were hit in fewer frames of the render loop than this.
    pub fn keep_recurring(&mut self, least_frames: u64) {
        let is_rare = |entry: &&Entry| (entry.loop_frames.iter().count() as u64) < least_frames;
        self.ruled_out.extend(self.entries.iter().filter(is_rare).map(|entry| entry.key));
    }

    pub fn into_finding(
        self,
        rule: &'static RuleInfo,
        threshold: u64,
        world: &World,
    ) -> Option<Finding> {
        let mut entries = self.entries;
        entries.retain(|entry| !self.ruled_out.contains(&entry.key));
        let trace_frames = world.frames.len() as u64;
        let ms = |cost: &Cost| rule.share_wasted * cost_ms(cost, &world.device, trace_frames);
        entries.sort_by(|a, b| {
            let rank = |entry: &Entry| {
                (
                    rule.threshold.basis != Basis::Trace && entry.loop_weight > 0,
                    entry.weight > 0,
                    ms(&entry.site.cost),
                    entry.site.count,
                )
            };
            rank(b).partial_cmp(&rank(a)).unwrap_or(std::cmp::Ordering::Equal)
        });
        let mut frames: BTreeSet<u64> =
            entries.iter().flat_map(|entry| entry.frames.iter()).collect();
        // What an app does after its last present is in no frame of the report.
        if frames.len() > 1 {
            frames.remove(&world.now.frame);
        }
        let count = entries.iter().map(|entry| entry.site.count).sum();
        let mut cost = Cost::NONE;
        entries.iter().for_each(|entry| cost += entry.site.cost);
        Some(Finding {
            rule: rule.name,
            first_call: entries.iter().map(|entry| entry.first_call).min()?,
            severity: severity(&entries, rule, threshold, world),
            count,
            message: message(rule, count, &cost, &frames, trace_frames),
            fix: rule.fix,
            frames: wording::runs(frames),
            cost,
            estimated_ms: rounded(ms(&cost)),
            sites_left_out: entries.len().saturating_sub(MOST_SITES_REPORTED) as u64,
            sites: entries.into_iter().take(MOST_SITES_REPORTED).map(|entry| entry.site).collect(),
        })
    }
}

fn point_at(site: &mut Site, place: &Place, world: &World) {
    (site.call, site.frame, site.function) = (place.call, place.frame, place.function.name());
    site.group = world.group_name(place);
}

fn severity(entries: &[Entry], rule: &RuleInfo, threshold: u64, world: &World) -> Severity {
    let sum = |weight: fn(&Entry) -> u64| entries.iter().map(weight).fold(0, u64::saturating_add);
    let weight = match rule.threshold.basis {
        Basis::Trace => sum(|entry| entry.weight),
        Basis::Loop => sum(|entry| entry.loop_weight),
        Basis::Frame => {
            let weighty = entries.iter().filter(|entry| entry.loop_weight > 0);
            let frames =
                weighty.flat_map(|entry| entry.loop_frames.iter()).collect::<BTreeSet<_>>();
            // What happens in one frame of many is no habit, however much it costs there.
            let is_habit = frames.len() > 1 || world.steady_frame_count() <= 1;
            if is_habit { sum(|entry| entry.loop_weight) / frames.len().max(1) as u64 } else { 0 }
        }
    };
    if weight >= threshold.max(1) { rule.severity } else { Severity::Info }
}

/// `Queries wait for pending draws: 54 times in frames 36-53, costing 3 stalls a frame.`
fn message(
    rule: &RuleInfo,
    count: u64,
    cost: &Cost,
    frames: &BTreeSet<u64>,
    trace_frames: u64,
) -> String {
    let mut text = format!("{}: {}", rule.title, wording::counted(count, rule.noun));
    let frame_count = frames.len() as u64;
    if !rule.is_about_objects() {
        text += &match frame_count {
            2.. if frame_count == trace_frames => {
                format!(" in all {} frames", wording::count(frame_count))
            }
            _ => format!(" in {}", wording::frames(&wording::runs(frames.iter().copied()))),
        };
    }
    if *cost != Cost::NONE {
        let verb = if rule.share_wasted < 1.0 { "affecting" } else { "costing" };
        text += &format!(", {verb} {}", wording::cost(cost, frame_count));
    }
    text + "."
}
