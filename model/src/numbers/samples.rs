//! Random runs that keep to what is assumed, and the sums of variables that none of their reactions changes.

use fastrand::Rng;

use super::totals::Total;
use crate::aig::{Aig, Latch};
use crate::arithmetic::Arithmetic;
use crate::cone::Cone;

/// How many times 64 runs are made from the start, and how long they are.
const RUNS: usize = 4;
const INSTANTS: usize = 80;
/// How many bits a random number has below its sign, in each of eight lanes. Small numbers meet more tests.
const WIDTHS: [usize; 8] = [1, 2, 2, 3, 3, 4, 6, 10];
/// Sums are sought among so many variables, and at most so many are kept, with factors up to this size.
const MOST_VARIABLES: usize = 32;
const MOST_SUMS: usize = 8;
const LARGEST_FACTOR: i64 = 16;

pub(super) struct Sampler<'a> {
    cone: &'a Cone,
    /// For each input that is a bit of a number, its place.
    places: Vec<Option<usize>>,
    random: Rng,
    pub work: u64,
}

impl<'a> Sampler<'a> {
    pub fn new(cone: &'a Cone, arithmetic: &Arithmetic) -> Self {
        let places = cone.origins.iter().map(|&input| arithmetic.place(input)).collect();
        Self { cone, places, random: Rng::with_seed(0), work: 0 }
    }

    /// Lanes of which one in 2 to the power of `rarity` is true.
    fn lanes(&mut self, rarity: usize) -> u64 {
        (0..rarity).fold(!0, |lanes, _| lanes & self.random.u64(..))
    }

    fn choose_inputs(&mut self, values: &mut [u64]) {
        let (rarity, mut sign) = (self.random.usize(1..5), 0);
        for (index, input) in self.cone.inputs.iter().enumerate() {
            values[input.node()] = match self.places[index] {
                None => self.lanes(rarity),
                Some(place) => {
                    sign = if place == 0 { self.lanes(3) } else { sign };
                    let wide = WIDTHS.iter().fold(0, |lanes, &width| lanes << 1 | u8::from(place < width));
                    sign ^ (self.lanes(1) & u64::from_ne_bytes([wide; 8]))
                }
            };
        }
    }

    /// Runs on from some states and inputs. `aig` has the nodes of the cone, and may have more. `visit` is shown each
    /// instant, and the lanes in which what is assumed holds. The others stay in their state, and try again.
    pub fn walk(&mut self, aig: &Aig, mut values: Vec<u64>, instants: usize, visit: &mut dyn FnMut(&[u64], u64)) {
        for _ in 0..instants {
            aig.simulate(&mut values);
            let valid = self.cone.assumed.lanes(&values);
            visit(&values, valid);
            let next = |latch: &Latch| latch.next.lanes(&values) & valid | latch.current.lanes(&values) & !valid;
            let next: Vec<u64> = aig.latches.iter().map(next).collect();
            aig.latches.iter().zip(next).for_each(|(latch, next)| values[latch.current.node()] = next);
            self.choose_inputs(&mut values);
            self.work += 3 * values.len() as u64;
        }
    }

    /// The same, from the start.
    pub fn explore(&mut self, aig: &Aig, visit: &mut dyn FnMut(&[u64], u64)) {
        for _ in 0..RUNS {
            let mut values = vec![0; aig.nodes.len()];
            self.choose_inputs(&mut values);
            self.walk(aig, values, INSTANTS, visit);
        }
    }

    /// The sums of several variables that only the first reaction was seen to change, by the latches of the whole
    /// circuit. They are the null space of the changes, found by Gaussian elimination.
    pub fn conserved(&mut self) -> Vec<Total> {
        let cone = self.cone;
        let (variables, begun): (Vec<usize>, _) =
            (cone.aig.numbers().take(MOST_VARIABLES).collect(), cone.aig.has_begun());
        let unit = |one: usize| (0..variables.len()).map(|index| i64::from(index == one)).collect();
        let mut sums: Vec<Vec<i64>> = (0..variables.len()).map(unit).collect();
        self.explore(&cone.aig, &mut |values, valid| {
            for lane in (0..64).filter(|lane| (valid & begun.lanes(values)) >> lane & 1 == 1) {
                // The low bits tell as much, since changes are small.
                let change = |&first: &usize| {
                    let change = cone.aig.latches[first..][..12].iter().rev().fold(0, |change, latch| {
                        let [before, after] = [latch.current, latch.next].map(|it| it.lanes(values) >> lane & 1);
                        2 * change + after as i64 - before as i64
                    });
                    change << 52 >> 52
                };
                eliminate(&mut sums, &variables.iter().map(change).collect::<Vec<i64>>());
            }
        });
        self.work += (RUNS * INSTANTS * 64 * 20 * variables.len()) as u64;
        sums.retain(|sum| sum.iter().all(|factor| factor.abs() <= LARGEST_FACTOR));
        let totals = sums.into_iter().map(|sum| -> Total {
            let sign = sum.iter().find(|&&factor| factor != 0).map_or(1, |factor| factor.signum());
            let terms = variables.iter().zip(sum).filter(|&(_, factor)| factor != 0);
            terms.map(|(&first, factor)| (cone.latch_origins[first], (factor * sign) as i32)).collect()
        });
        totals.filter(|total| total.len() > 1).take(MOST_SUMS).collect()
    }
}

/// Keeps the combinations of `sums` that a change leaves as they are, unless their factors grow huge.
fn eliminate(sums: &mut Vec<Vec<i64>>, change: &[i64]) {
    fn divisor(a: i64, b: i64) -> i64 {
        if b == 0 { a.abs() } else { divisor(b, a % b) }
    }
    let effect = |sum: &[i64]| sum.iter().zip(change).map(|(factor, change)| factor * change).sum::<i64>();
    let changed = sums.iter().map(|sum| effect(sum)).enumerate().filter(|&(_, effect)| effect != 0);
    let Some((index, on_pivot)) = changed.min_by_key(|&(_, effect)| effect.abs()) else { return };
    let pivot = sums.remove(index);
    for sum in sums.iter_mut() {
        let on_sum = effect(sum);
        sum.iter_mut().zip(&pivot).for_each(|(own, other)| *own = *own * on_pivot - other * on_sum);
        let common = sum.iter().fold(0, |common, &factor| divisor(common, factor)).max(1);
        sum.iter_mut().for_each(|factor| *factor /= common);
    }
    sums.retain(|sum| sum.iter().all(|factor| factor.abs() < 1 << 20));
}
