//! Three-valued timing simulation: a bound on every vector that agrees with a partial one.
//!
//! A rail that may hold has a bound on its time for whenever it does, and any other is off. So a
//! rail is sure to hold if its node's other rail is off. With no open source, the bound is the time.

use multiversion::multiversion;

use super::{LANES, Lanes, OFF, Simulator, Source, Step, scores};

/// One source in each lane. A lane that has neither bit set leaves it open.
#[derive(Clone, Copy, Default)]
pub struct Decided {
    pub zero: u64,
    pub one: u64,
}

impl Simulator {
    /// For each lane, a score that no way to decide the open sources can beat.
    pub fn bound(&mut self, values: &[Decided]) -> Lanes {
        run(&self.sources, values, &self.steps, &mut self.slots);
        scores(&self.outputs, &self.slots)
    }
}

/// A rail holds by one of the cubes that may hold, and no later than by any that is sure to.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2", "x86_64+sse4.1"))]
fn run(sources: &[Source], values: &[Decided], steps: &[Step], slots: &mut [Lanes]) {
    let source_rails = &mut slots.as_chunks_mut::<2>().0[1..];
    for ((&Source { time, .. }, value), rails) in sources.iter().zip(values).zip(source_rails) {
        for (rail, ruled_out) in rails.iter_mut().zip([value.one, value.zero]) {
            for lane in 0..LANES {
                let is_off = (ruled_out >> (lane & 32)) as u32 >> (lane & 31) & 1 == 1;
                rail.0[lane] = if is_off { OFF } else { time };
            }
        }
    }
    let mut latest_possible = [i32::MIN; LANES];
    let mut earliest_sure = [OFF; LANES];
    let mut cube = [i32::MIN; LANES];
    // The least of the other rails of the cube's terms, which is off if all of them are.
    let mut rivals = [OFF; LANES];
    for step in steps {
        let input = &slots[step.slot as usize].0;
        let other = &slots[step.slot as usize ^ 1].0;
        for lane in 0..LANES {
            cube[lane] = cube[lane].max(input[lane].wrapping_add(step.delay));
            rivals[lane] = rivals[lane].min(other[lane]);
        }
        if !step.ends_cube {
            continue;
        }
        for lane in 0..LANES {
            let time = cube[lane];
            latest_possible[lane] = latest_possible[lane].max(if time > OFF / 2 { i32::MIN } else { time });
            earliest_sure[lane] = earliest_sure[lane].min(if rivals[lane] == OFF { time } else { OFF });
        }
        cube = [i32::MIN; LANES];
        rivals = [OFF; LANES];
        if let Some(result) = step.result {
            let rail = &mut slots[result.get() as usize].0;
            for lane in 0..LANES {
                let possible = latest_possible[lane];
                rail[lane] = if possible == i32::MIN { OFF } else { possible.min(earliest_sure[lane]) };
            }
            latest_possible = [i32::MIN; LANES];
            earliest_sure = [OFF; LANES];
        }
    }
}
