//! Questions about integers that single bits do not settle.

use crate::{Folder, Output};

fn verify(text: &str, budget: f64) -> Output {
    Folder::with(&[("p.lus", text)]).synchro(&format!("verify p.lus --budget {budget}"))
}

/// Jobs go round three places. `MOVED` is what arrives at the last when the second is emptied.
const JOBS: &str = "node jobs(take, finish: bool; n: int) returns (idle, busy, done: int); var all: int; fair: bool;
    let
      all = n -> pre all;
      fair = (n > 0) -> pre fair and not (take and finish);
      idle = n -> if take and pre idle > 0 then pre idle - 1 else if finish then pre idle + pre done else pre idle;
      busy = 0 -> if take and pre idle > 0 then pre busy + 1 else if finish then 0 else pre busy;
      done = 0 -> if finish then MOVED else pre done;
      --%PROPERTY fair => CLAIM;
    tel";

#[test]
fn a_sum_that_no_reaction_changes_is_proved_and_one_that_leaks_is_refuted() {
    let check = |moved: &str, claim: &str, status: i32, phrase: &str| {
        let text = JOBS.replace("MOVED", moved).replace("CLAIM", claim);
        verify(&text, 5.0).expect(status, phrase);
    };
    check("pre busy", "idle + busy + done = all", 0, "proved");
    check("(if pre busy = 6 then 5 else pre busy)", "idle + busy + done = all", 4, "8 instants; none is shorter");
}

#[test]
fn a_sum_that_the_program_does_not_mention_keeps_a_count_from_wrapping() {
    let text = "node pool(take: bool; n: int) returns (idle, busy: int); var fair: bool;
        let
          fair = (n > 0) -> pre fair;
          idle = n -> if take and pre idle > 0 then pre idle - 1 else if not take and pre busy > 0 then pre idle + 1 else pre idle;
          busy = 0 -> if take and pre idle > 0 then pre busy + 1 else if not take and pre busy > 0 then pre busy - 1 else pre busy;
          --%PROPERTY fair => idle >= 0;
        tel";
    verify(text, 5.0).expect(0, "proved");
}

#[test]
fn a_bounded_difference_of_unbounded_counters_is_followed() {
    let text = "node queue(put, get: bool) returns (puts, gets: int); var fair: bool;
        let
          puts = 0 -> if put then pre puts + 1 else pre puts;
          gets = 0 -> if get then pre gets + 1 else pre gets;
          fair = true -> pre fair and (put => pre puts - pre gets < 60) and (get => pre puts - pre gets > 0);
          --%PROPERTY fair => puts - gets <= LIMIT;
        tel";
    verify(&text.replace("LIMIT", "60"), 5.0).expect(0, "proved");
    verify(&text.replace("LIMIT", "59"), 5.0).expect(4, "61 instants; none is shorter");
}

#[test]
fn a_bound_that_only_wrapping_breaks_is_not_proved() {
    let text =
        "node count(b: bool) returns (y: int); let y = 0 -> if b then pre y + 1 else pre y; --%PROPERTY y >= 0;\ntel";
    verify(text, 0.2).expect(1, "error[limit]");
}
