// Does the model reproduce the patient's breaths?
"use strict";

const fittedScans = Object.entries(data.calibration?.fitted_scans ?? {});
const isReplay = (run) => Boolean(run.figures.seen || run.figures.unseen);

function replayErrors() {
  const wasFitted = data.calibration?.fit?.windows_s?.length;
  return data.runs.flatMap((run) => [["seen", "fitted"], ["unseen", "predicted"]].filter(([key]) => known(run.figures[key]?.tidal_volume_error_median))
    .map(([key, role]) => ({ ...run.figures[key], run: run.name, role: wasFitted ? role : "not fitted", name: `${run.name}, ${wasFitted ? role : "not fitted"}` })));
}

function errorSentence(row) {
  const which = { fitted: "that it was fitted to", predicted: "that the fit never saw" }[row.role] ?? "of the recording";
  return `In the ${count(row.breaths, "breath")} ${which}, the model's tidal volume is typically ${percent(row.tidal_volume_error_median, 1)} % off` +
    (known(row.one_compartment_error_median) ? `, against ${percent(row.one_compartment_error_median, 1)} % for a model of one compartment.` : ".");
}

function showFitFinding(parent) {
  const rows = replayErrors();
  const row = rows.find(({ role }) => role === "predicted") ?? rows[0];
  if (row) {
    addFinding(parent, { id: "fit", title: "Error in a breath", figure: `${percent(row.tidal_volume_error_median, 1)} %`, decided: row.role === "predicted",
      text: errorSentence(row), basis: row.role === "fitted" && "That is no test of a prediction.", link: ["See the fit", "fit"] });
  } else if (!data.calibration.fit) {
    addFinding(parent, { id: "fit", title: "Mechanics", figure: "Not fitted", decided: false, link: ["See what was assumed", "assumed"],
      text: "The model was not tuned to any measurement of this patient's breaths, so its stiffness is assumed." });
  }
}

function showFit(parent) {
  const element = section(parent, "Does the model reproduce the breaths?", "fit");
  const fit = data.calibration.fit;
  const rows = replayErrors();
  paragraph(element, known(fit?.lowest_pressure_mbar)
    ? `The model was fitted to airway pressures from ${level(fit.lowest_pressure_mbar)} to ${pressure(fit.highest_pressure_mbar)}. Anything beyond them is extrapolated.`
    : `The model has not been fitted to a recording or a chart, so it does not describe this patient's ${fittedScans.length ? "breaths" : "mechanics"}.`,
  ...fittedScans.map(([name, { misfit, regions }]) => `It was fitted to the scan '${name}'${regions ? ", region by region" : ""}` +
    (known(misfit) ? `, and misses it by ${fixed(misfit, 1)} times the expected error.` : ".")),
  ...rows.filter((row) => row.run === rows[0].run).map(errorSentence));
  if (fit?.charted?.length) showChartedFit(element, fit);
  if (!rows.length) return;
  table(element, "replay-errors", "Errors in replaying the recording", [textColumn("Run", (row) => row.name), numberColumn("Breaths", "", "breaths"),
    numberColumn("Tidal volume", "median, %", "tidal_volume_error_median", 1, 100), numberColumn("Tidal volume", "90th percentile, %", "tidal_volume_error_p90", 1, 100),
    numberColumn("One compartment", "median, %", "one_compartment_error_median", 1, 100), shareColumn("Inside the band", "band_coverage"),
    numberColumn("Flow", "root mean square, ml/s", "flow_error_rms_ml_s"), numberColumn("Pleural swing", PRESSURE, "ppl_swing_error_median_mbar", 2)], rows);
  const k = data.runs.findIndex(isReplay);
  plotRun(element, data.runs[k], k);
}
