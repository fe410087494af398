// The stages' alarms, warnings and notes, in the reader's words and unit.
"use strict";

const TOPICS = { load: "The scan", segment: "The lung's outline", treegrow: "The airways", pleural: "The bedside data", calibrate: "The fit",
  simulate: "The simulation", titrate: "The settings compared", compare: "The comparison", report: "This report" };

const assumed = data.calibration?.assumed ?? data.pleural?.assumed ?? [];

// A stage writes its pressures in mbar, and names the unit once in a sentence.
function convertText(text) {
  if (PER_MBAR === 1) return text;
  const NUMBER = String.raw`(?<![\w.])-?\d+(?:\.\d+)?`;
  const convert = (numbers, factor) => numbers.replace(new RegExp(NUMBER, "g"), (number) => level(number * factor));
  const pressures = new RegExp(String.raw`((?:${NUMBER}(?: to | and | or |, ))*${NUMBER}) (ml/)?mbar\b((?:, not| and) ${NUMBER}(?=,)| \(${NUMBER} to ${NUMBER}\))?` +
    String.raw`|(PEEP of|pressure of) (${NUMBER})(?!(?: to ${NUMBER})? (?:mbar|cmH2O)|\.?\d)`, "g");
  return text.replace(pressures, (_, numbers, per = "", more = "", lead, bare) => (lead ? `${lead} ${convert(bare, PER_MBAR)}`
    : [numbers, more].map((part) => convert(part, per ? 1 / PER_MBAR : PER_MBAR)).join(` ${per}${PRESSURE}`)));
}

function addPlainWords(parent, text) {
  const inPlainWords = convertText(text).replace("POOR FIT", "Poor fit").replace(/files under \S+, settings under/, "whose settings go under")
    .replace(/(?<![\w.])([a-z][a-z0-9_]+) = ([\d.e-]*\d)/g, (all, key, value) => (key in PARAMETERS ? `${parameterName(key)} is ${conversionOf(key) === 1 ? value : rounded(value * conversionOf(key))} ${parameterUnit(key)}`.trim() : all));
  // Every second part is a file's name or a setting's key.
  inPlainWords.split(/((?:[\w-]+\/)+[\w-]+\.[a-z][\w.]*\w|\b(?:[a-z]\w+(?:\.[a-z][\w-]*)+|[a-z][a-z0-9]*_\w+|beta|epsilon)\b)/).forEach((part, k) => {
    if (k % 2 === 0) parent.append(part);
    else if (part === "segment/check.png") add(parent, "a", "the outlines", { href: text.includes("settings under compare.scans") ? "#second-scans" : "#scan" });
    else if (Object.hasOwn(RULES, part)) parent.append(`“${RULES[part].name}”`);
    else if (Object.hasOwn(PARAMETERS, part)) parent.append(`“${parameterName(part)}”`);
    else add(parent, "code", part);
  });
}

// What stands in quotes is a command or a name of the user's, and stays as it is.
function addRemark(parent, text) {
  const parts = capital(/[.?]$/.test(text) ? text : `${text}.`).split(/((?<![\w'])'[^']+'(?!\w))/);
  const first = /^\w+[._]\w/.test(text) ? parts[0].replace(/^./, text[0]) : parts[0];
  [first, ...parts.slice(1)].forEach((part, k) => (k % 2 ? parent.append(part) : addPlainWords(parent, part)));
}

// `remarks` have a `text`, and perhaps the `stage` that made it.
function listRemarks(parent, remarks) {
  const list = add(parent, "ul", null, { className: "remarks" });
  for (const { stage, text } of remarks) {
    const item = add(list, "li");
    if (stage) add(item, "strong", `${TOPICS[stage] ?? capital(stage)}. `);
    addRemark(item, text);
  }
}

// What the report says alike of several stages, it says once.
function mergedByStage(remarks) {
  const stagesOf = new Map();
  const partsOf = ({ stage, text }) => stage === "report" && /^(\w+) (is (?:out of date|from an older method).*)$/.exec(text);
  for (const [, stage, rest] of remarks.map(partsOf).filter(Boolean)) stagesOf.set(rest, [...(stagesOf.get(rest) ?? []), stage]);
  return [...remarks.filter((own) => !partsOf(own)),
    ...[...stagesOf].map(([rest, stages]) => ({ text: `${stages.length > 1 ? "each of the stages" : "the stage"} ${inWords(stages)} ${rest}` }))];
}

// Each remark once.
const sortedRemarks = remembered(() => {
  const sorted = { alarms: [], warnings: [], notes: [] };
  const said = new Set(assumed);
  for (const [stage, record] of [...Object.entries(data.stages), ["report", data.remarks]]) {
    const file = (kind, text) => said.has(text) || (said.add(text), sorted[kind].push({ stage, text }));
    // A record of the first release does not count its alarms.
    const grave = (text, k) => (known(record.alarms) ? k < record.alarms : /POOR FIT|breathe actively/.test(text));
    (record.warnings ?? []).forEach((text, k) => file(grave(text, k) ? "alarms" : "warnings", text));
    (record.notes ?? []).forEach((text) => file("notes", text));
  }
  return { ...sorted, alarms: mergedByStage(sorted.alarms) };
});

function showWarnings(parent) {
  const { warnings } = sortedRemarks();
  const pleural = figuresOf("pleural");
  if (warnings.length) listRemarks(section(parent, "Warnings", "warnings"), warnings);
  const unmeasured = [...assumed,
    pleural?.balloon_source === "estimated from the scan" && "the pleural pressure is referred to the height at which the scan shows the oesophagus behind the heart",
    pleural && !known(data.stages.pleural.settings.ct_peep_mbar) &&
      `the CT was taken at end-expiration, at a PEEP of ${pressure(data.pleural?.ventilation.peep_mbar)}; if it was another, give that as ct_peep_${PRESSURE.toLowerCase()}`,
    figuresOf("treegrow") && "the airways beyond the lobar bronchi are generated, not seen"].filter(Boolean);
  if (unmeasured.length) listRemarks(section(parent, "Assumed, not measured", "assumed"), unmeasured.map((text) => ({ text })));
}

function showNotes(parent) {
  if (sortedRemarks().notes.length) listRemarks(fold(parent, "Routine estimates and corrections", "notes"), sortedRemarks().notes);
}
