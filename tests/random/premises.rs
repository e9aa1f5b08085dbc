//! No MET and no `proved` rests on a premise that silicon does not keep, and each `refuted` is real.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use serde_json::Value;

use crate::design::cells::DATA;
use crate::design::netlist::NetId;
use crate::design::{Design, Ps};
use crate::generator::twins::{self, PERIOD, Twins};
use crate::seeds::{Campaign, Share};
use crate::simulator::stimulus::{self, Drive};
use crate::simulator::trace::Cause;
use crate::simulator::{Capturing, Run, Speed, simulate_driven};
use crate::truedelay;

/// The runs that must all pass, and those of which one must fail.
const POWER_UPS: usize = 24;
const MOST_POWER_UPS: usize = 400;
/// The default of `--reset-cycles`.
const RESET_CYCLES: i64 = 8;
const CYCLES: i64 = 24;
/// Slacks are rounded to femtoseconds.
const ROUNDING: f64 = 0.01;

/// One design before truedelay.
struct Trial<'a> {
    twins: Twins,
    cycles: i64,
    folder: &'a Path,
    rng: Rng,
    findings: Vec<String>,
}

#[test]
fn no_proof_is_contradicted_by_simulation_and_every_refutation_replays() {
    let mut campaign = Campaign::new(300);
    let mut shares = ["are MET", "are proved", "are refuted", "fail in simulation"].map(Share::of_seeds_that);
    for seed in campaign.seeds.clone() {
        let folder = campaign.folder(seed);
        let cycles = 3 + (seed % 2) as i64;
        let mut trial = Trial {
            twins: twins::generate(seed),
            cycles,
            folder: &folder,
            rng: Rng::with_seed(seed),
            findings: Vec::new(),
        };
        match trial.run() {
            Ok(hits) => shares.iter_mut().zip(hits).for_each(|(share, is_hit)| share.count(is_hit)),
            Err(error) => trial.findings.push(error),
        }
        campaign.record(seed, &trial.findings);
    }
    campaign.finish();
    shares.iter().zip([20, 20, 3, 25]).for_each(|(share, percent)| share.assert_at_least(percent));
}

impl Trial<'_> {
    /// Says whether the design is MET, its claim is proved, it is refuted, and the victim fails.
    fn run(&mut self) -> Result<[bool; 4], String> {
        let claiming = self.twins.claiming();
        let plain = self.call(truedelay::analyze, &self.twins.design, &[])?;
        let audit = self.call(truedelay::audit, &claiming, &["--testbench", "replay.v"])?;
        let claim = audit["exceptions"].as_array().unwrap().last().unwrap();
        let [is_met, is_proved, is_refuted] =
            [plain["verdict"] == "met", claim["verdict"] == "proved", claim["verdict"] == "refuted"];
        // MET says nothing of hold, which the claim alone waives here.
        let waives_hold = !self.twins.claim.contains("-setup");
        let failure = self.first_failure(if is_refuted { MOST_POWER_UPS } else { POWER_UPS });
        match failure {
            Some(edge) if is_proved || (is_met && !waives_hold) => {
                self.findings.push(format!(
                    "{} and {}, but the victim fails at edge {edge}",
                    plain["verdict"], claim["verdict"]
                ));
            }
            None if is_refuted => self.findings.push("refuted, but the victim never fails".to_owned()),
            _ => {}
        }
        if is_refuted {
            self.replay();
        }
        // The real delays are among those that the constraints allow only if STA is content with them.
        if failure.is_some()
            && self.call(truedelay::analyze, &claiming, &["--verdict-only"])?["slack"]["sta"].as_f64()
                >= Some(0.0)
        {
            let any = self.call(truedelay::audit, &claiming, &["--any-delays"])?;
            let is_proved = any["exceptions"].as_array().unwrap().last().unwrap()["verdict"] == "proved";
            self.findings.extend(is_proved.then(|| "proved for any delays, but the victim fails".to_owned()));
        }
        if is_proved {
            let claimed = self.call(truedelay::analyze, &claiming, &[])?;
            let [without, with] = [&plain, &claimed]
                .map(|result| result["slack"]["history"]["lower"].as_f64().unwrap_or(f64::INFINITY));
            if with < without - ROUNDING {
                self.findings.push(format!("the proved exception takes the slack from {without} to {with}"));
            }
        }
        Ok([is_met, is_proved, is_refuted, failure.is_some()])
    }

    fn call(
        &self,
        command: fn(&Design, &Path, &[&str]) -> Result<Value, String>,
        design: &Design,
        more: &[&str],
    ) -> Result<Value, String> {
        let options = self.twins.options(self.cycles);
        command(
            design,
            self.folder,
            &options.iter().map(String::as_str).chain(more.iter().copied()).collect::<Vec<_>>(),
        )
    }

    /// Icarus must show a wrong capture for each trace.
    fn replay(&mut self) {
        let mut command = Command::new("sh");
        let output = command
            .args(["-c", "iverilog -o replay replay.v && vvp replay"])
            .current_dir(self.folder)
            .output();
        let log = String::from_utf8(output.unwrap().stdout).unwrap();
        if !log.contains("WRONG") || log.contains("leaves the trace") {
            self.findings.push(format!("the trace does not replay: {log}"));
        }
    }

    /// The first edge at which the victim takes wrong data, once the model's first cycles are over.
    fn first_failure(&mut self, power_ups: usize) -> Option<Ps> {
        let Twins { design, victim, resets, period, .. } = &self.twins;
        let warm = if resets.is_empty() { self.cycles * period } else { RESET_CYCLES * PERIOD };
        [Speed::Real, Speed::Faster].into_iter().cycle().take(power_ups).find_map(|speed| {
            let run = Run { speed, cycles: CYCLES, capturing: Capturing::Physical };
            let trace =
                simulate_driven(design, run, drives(&self.twins, &mut self.rng), resets, &mut self.rng);
            let mut failures = trace.failures.into_iter();
            let failure = failures
                .find(|it| it.instance == *victim && it.input == DATA && it.tick.at > warm + PERIOD / 2);
            failure.map(|failure| failure.tick.at / PERIOD)
        })
    }
}

/// A waived input changes at any time, each reset ends in a cycle of its own, and the second port of
/// the clock leaves pulses out.
fn drives(twins: &Twins, rng: &mut Rng) -> Vec<Drive> {
    let end = CYCLES * PERIOD;
    let mut drives = stimulus::drives(&twins.design, end, rng);
    let second_port = twins.design.constraints.second_port;
    drives.retain(|drive| {
        ![&twins.resets, &twins.waived].iter().any(|own| own.contains(&drive.port))
            && Some(drive.port) != second_port
    });
    if let Some(port) = second_port {
        let skipped: Vec<bool> = (0..CYCLES).map(|_| rng.u8(..8) == 0).collect();
        let edges =
            drives.iter().filter(|drive| drive.tick.is_some() && !skipped[(drive.time / PERIOD) as usize]);
        drives.extend(edges.map(|&drive| Drive { port, ..drive }).collect::<Vec<_>>());
    }
    let drive =
        |port: NetId, time: Ps, level: bool| Drive { time, port, level, cause: Cause::Unclocked, tick: None };
    for &port in twins.waived.iter().filter(|port| !twins.resets.contains(port)) {
        drives.extend((0..CYCLES).map(|_| drive(port, rng.i64(0..end), rng.bool())));
    }
    for &port in &twins.resets {
        let cycle = RESET_CYCLES + if twins.resets.len() > 1 { rng.i64(0..3) } else { 0 };
        let lag = match twins.waived.contains(&port) {
            // Few random times would fall within a recovery time of the next edge.
            true if rng.bool() => PERIOD + rng.i64(-20..40),
            true => rng.i64(100..PERIOD),
            false => 200,
        };
        drives.push(drive(port, cycle * PERIOD + lag, true));
    }
    drives
}
