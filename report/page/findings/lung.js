// The findings on the lung itself.
"use strict";

const shareFinding = (row, key) => ({ figure: `${percent(row[key])} %`, band: bandOf(row, key, percent) && `${bandOf(row, key, percent)} %` });
const judged = (finding, ...more) => ({ decided: finding.decided, verdict: !finding.decided && UNDECIDED, basis: sentences(`Rests on ${basisOf(finding)}.`, ...more) });

function showLungFindings(parent, { peep_mbar: peep, inflation_mbar: high, inflation_s: seconds, closed, openable, stretch }) {
  addFinding(parent, { id: "closed", title: "Closed", ...shareFinding(closed, "collapsed_fraction"), ...judged(closed),
    text: `This share of the lung's tissue, by mass, holds no gas at end-expiration, at a PEEP of ${pressure(peep)}.`,
    link: data.aeration && hasUnitMap() && ["Why the CT's non-aerated share differs", "closed-and-airless"] });
  addFinding(parent, { id: "openable", title: "Could open", ...shareFinding(openable, "openable_fraction"),
    ...judged(openable, openable.outside_calibration && "The patient was not measured at so high a pressure."),
    text: `This share of all its tissue would open within ${seconds} s at an airway pressure of ${pressure(high)}.` });
  if (!stretch) return;
  const place = { top: "uppermost", middle: "middle", lowest: "dependent" }[stretch.third];
  addFinding(parent, { id: "stretch", title: "Stretched most", figure: `${capital(words(stretch.lobe))} lobe`,
    ...judged(stretch, fittedRegions() ? "The regions' stiffness was fitted to a second scan." : stretch.decided ? "The place follows mostly from the CT."
      : "One CT cannot show how regions differ in stiffness: that part of the band comes from seven awake, uninjured people."),
    text: `In the ${place} third of the lung, this lobe is more stretched than ${span(stretch, "strain_rank", fixed, 0, "%")} of all lung. ` +
      `In the whole lung, strain reaches ${span(stretch, "strain_p95", fixed, 2)}, where 1 is unstretched.` });
}

function showClosureFinding(parent, { peep_mbar: peep, airway_closure: closure }) {
  const varied = closure.airway_opening_mbar_low < closure.airway_opening_mbar_high;
  addFinding(parent, { id: "closure", title: "Airways open at", figure: pressure(closure.airway_opening_mbar), decided: closure.decided,
    band: varied && bandOf(closure, "airway_opening_mbar", fixed, 1),
    text: closure.peep_below_it ? `The PEEP of ${pressure(peep)} is below this airway opening pressure. Airways shut in each breath and trap gas at ` +
      `${pressure(closure.total_peep_mbar)}, so the driving pressure is ${span(closure, "driving_mbar", fixed, 1, PRESSURE)}.`
      : `The PEEP of ${pressure(peep)} is not below this airway opening pressure, so it keeps the airways open.`,
    verdict: !closure.decided && "The data do not decide on which side of it the PEEP lies.",
    basis: `The opening pressure was ${figuresOf("calibrate")?.airway_opening_source ?? "set"}, and ${varied ? "the bands allow" : "no band allows"} for an error in it.` });
}

function showEffortFinding(parent, { name, figures: { effort } }) {
  const against = (key) => `${span(effort.with, key, fixed, 2)}, against ${span(effort.without, key, fixed, 2)}`;
  addFinding(parent, { id: "effort", title: "Tidal strain added by effort", figure: signed(effort.added.tidal_strain, 2),
    band: bandOf(effort.added, "tidal_strain", signed, 2),
    decided: effort.decided, verdict: !effort.decided && UNDECIDED,
    text: sentences(`In the run '${name}', the patient pulls with ${pressure(effort.pmus_peak_mbar)}. Tidal strain, the tidal volume over the gas at end-expiration, is`,
      `${against("tidal_strain")} with the muscles at rest. Strain reaches ${against("strain_p95")}, a difference of ${span(effort.added, "strain_p95", signed, 2)}.`,
      `Pendelluft is ${span(effort.with, "pendelluft_ml", fixed, 1, "ml")} a breath.`,
      effort.double_triggered && `Double triggering occurs in ${count(effort.double_triggered, "breath")}.`,
      effort.ineffective_efforts && `No breath follows ${count(effort.ineffective_efforts, "effort")}.`),
    basis: sentences(effort.rests_on && `Rests on ${basisOf(effort)}.`, "Where an effort acts is assumed, and the patient's drive does not respond to the ventilator.") });
}

function showGasFinding(parent, run) {
  const { gas } = run;
  const when = `In the run '${run.name}', at an FiO₂ of ${gas.parameters.fio2},`;
  addFinding(parent, { id: "gas", title: "PaO₂", figure: gas.demand_met ? `${fixed(gas.pao2_mmhg)} mmHg` : "No steady state", band: bandOf(gas, "pao2_mmhg"),
    decided: gas.rests_on === "blood_gas" && gas.demand_met, basis: gasBasis(gas),
    text: gas.demand_met ? `${when} PaO₂ is ${fixed(gas.pao2_mmhg)} mmHg and PaCO₂ ${span(gas, "paco2_mmhg", fixed, 0, "mmHg")}, if ${summaryOf(run).long} were repeated.`
      : `${when} the blood cannot meet the demand for oxygen.` });
}
