// The start of the page: who and what it is of, any alarm, and this lung beside the findings.
"use strict";

const TITLE = data.title || "Lung model report";

function sourcesSentence() {
  const fit = data.calibration?.fit;
  const sources = [figuresOf("load") && `a CT (${words(figuresOf("load").position ?? "supine")})`, figuresOf("pleural")?.recording && "a ventilator recording", fit?.charted_rows && count(fit.charted_rows, "charted setting"),
    Object.keys(data.calibration?.fitted_scans ?? {}).length && "a second scan"].filter(Boolean);
  return sentences(sources.length && `From ${inWords(sources)}${data.calibration && sources.length === 1 ? " alone" : ""}.`,
    known(data.weight_kg) && `Predicted body weight ${fixed(data.weight_kg)} kg.`);
}

function showHeader() {
  document.title = TITLE;
  const header = add(document.body, "header");
  add(header, "h1", TITLE);
  const line = note(header, sourcesSentence(), "Made by lungtwin, which is research software and not a medical device. ");
  if (!data.title) addWithCode(add(line, "span", null, { className: "screen" }), "`report.title` names this report.");
  add(document.body, "nav", null, { ariaLabel: "Chapters" });
  add(document.body, "main");
}

// The run whose breath is most like the patient's normal one.
function normalRun() {
  const normal = data.calibration.ventilation ?? data.pleural?.ventilation ?? {};
  const distance = ({ figures: { last_breath: last = {} } }) =>
    Math.abs(last.total_peep_mbar - normal.peep_mbar) + Math.abs(last.plateau_mbar - normal.peak_mbar) + 100 * (last.pmus_peak_mbar > 0) || 1000;
  return least(mappedRuns(), distance);
}

function showLung(parent, findings) {
  const { axial, right, left } = data.planes;
  const side = findings?.stretch?.lobe.startsWith("left") ? left ?? right : right ?? left;
  const row = (title, more) => [{ volume: volumeOf(axial), axis: AXIAL, index: 0, title, ...more }, side && { volume: volumeOf(side), axis: SAGITTAL, index: 0, ...more }].filter(Boolean);
  const run = hasUnitMap() && normalRun();
  const breath = run?.figures?.last_breath;
  const rows = !hasUnitMap() ? [row(undefined, { outlines: Boolean(axial.labels), tint: Boolean(axial.labels) })]
    : [row("Closed at end-expiration", { map: closedMap() }),
      run && row("Stretched at end-inspiration", { map: runMaps(RUN_MAPS[0])[mappedRuns().indexOf(run)] })].filter(Boolean);
  paneFigure(parent, { id: "lung", title: "This lung", rows: (width) => (width > 600 ? [rows.flat()] : rows), tallest: 215,
    caption: sentences(hasUnitMap() && "The model on this patient's CT. Closed tissue is as at the time of the scan.",
      run && `Strain is that of the run '${run.name}'${breath ? `, at a total PEEP of ${level(breath.total_peep_mbar)} and a plateau of ${pressure(breath.plateau_mbar)}` : ""}.`,
      positionSentence()) });
}

function showFirstScreen(parent) {
  const { alarms, warnings } = sortedRemarks();
  const findings = figuresOf("simulate")?.findings;
  if (alarms.length) listRemarks(Object.assign(box(parent, "alarm", "Do not rely on these results"), { id: "alarms", role: "alert" }), alarms);
  const columns = block(parent, "first-screen");
  if (data.planes) showLung(columns, findings);
  const answers = add(columns, "div");
  if (findings?.airway_closure) showClosureFinding(answers, findings);
  if (findings) showLungFindings(answers, findings);
  else addWithCode(add(answers, "p"), "There are no findings on the lung yet. The command `lungtwin run` makes them, or says why it cannot.");
  showPeepFinding(answers);
  if (data.calibration) showFitFinding(answers);
  const foot = note(answers, findings && "A band, also given in brackets, is the range that should hold the truth nine times in ten.",
    chartAlone() && "No waveform was fitted: all that is known of this patient's breaths comes from the chart alone.",
    "These are a model's answers and not clinical advice. None has been validated in a patient. ");
  if (warnings.length) add(foot, "a", `Read the ${warnings.length > 1 ? count(warnings.length, "warning") : "warning"}.`, { href: "#warnings", className: "warned" });
}

function showFurtherFindings(parent) {
  if (data.calibration) showChoices(parent);
  const element = section(parent, "Further findings", "further");
  data.runs.filter((run) => run.figures.effort).slice(0, 1).forEach((run) => showEffortFinding(element, run));
  data.runs.filter((run) => run.gas).slice(0, 1).forEach((run) => showGasFinding(element, run));
  data.later_days.forEach((day, k) => showDayFinding(element, day, k));
  data.comparisons.forEach((comparison, k) => showScanFinding(element, comparison, k));
  if (!element.querySelector(".finding")) element.remove();
}

function showDoubts(parent) {
  const findings = figuresOf("simulate")?.findings ?? {};
  const columns = pair(parent);
  showWarnings(add(columns, "div"));
  showAdvice(columns, [...[["closed", "the closed share"], ["openable", "what could open"], ["stretch", "where the lung is stretched most"]]
    .filter(([key]) => findings[key]).map(([key, name]) => ({ ...findings[key], name })),
  ...rowsOf(data.choices).filter((row) => row.outcome !== "unmet").map((row) => ({ ...row, name: `the rule “${ruleOf(row).name}”` }))]);
}
