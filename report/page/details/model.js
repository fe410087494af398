// The pleural pressure, and the lung's parameters.
"use strict";

function showPleural(parent) {
  const charts = pair(fold(parent, "The chest wall and the lung's weight", "pleural"));
  const wall = data.pleural.chest_wall;
  const shares = upTo(71).map((k) => -0.3 + k / 50);
  const points = rowsOf(data.chest_wall);
  const measured = (name, used, colour) => {
    const own = points.filter((row) => row.used === used);
    return own.length && dots(name, column(own, "volume_ml"), column(own, "pes_mbar"), colour, { size: 2 });
  };
  const source = figuresOf("pleural")?.chest_wall_source;
  simpleChart(charts, { id: "chest-wall", title: "The chest wall", x: { name: "Gas in the lung", unit: "ml" }, y: { name: "Pleural pressure", unit: PRESSURE }, scattered: true, legend: true,
    caption: source && `Its elastance is ${fixed(figuresOf("pleural").chest_wall_elastance_mbar_l, 1)} ${PRESSURE}/L (${source}).`,
    series: [measured("Oesophageal pressure, smoothed", 1, COLOUR.orange), measured("Left out", 0, COLOUR.grey),
      line("Model", shares.map((part) => wall.volume_peep_ml + part * (wall.volume_max_ml - wall.volume_peep_ml)),
        shares.map((part) => wall.a_mbar + wall.b_mbar * part + wall.c_mbar * Math.exp(wall.d * part)), COLOUR.blue)].filter(Boolean) });
  const layers = rowsOf(data.layers);
  const heights = column(layers, "height_mm");
  simpleChart(charts, { id: "weight", title: "The lung's weight", x: { name: "Height above the lowest lung", unit: "mm" }, y: { name: "Superimposed pressure", unit: PRESSURE },
    caption: "The superimposed pressure is what the lung above adds to the pleural pressure.", rules: [{ x: data.pleural.weight.balloon_height_mm, text: "oesophagus" }],
    series: [dots("From the CT's densities", heights, column(layers, "superimposed_mbar"), COLOUR.orange), line("Model", heights, column(layers, "fitted_mbar"), COLOUR.blue)] });
}

function plotPressureVolume(parent) {
  const rows = rowsOf(data.pressure_volume);
  const curve = (key, draw, name, colour, more) => {
    const own = rows.filter((row) => row.curve === key);
    return own.length && draw(name, column(own, "ptp_mbar"), column(own, "volume_ml"), colour, more);
  };
  simpleChart(parent, { id: "pressure-volume", title: "The lung's pressure-volume curve", scattered: true, legend: true, height: 240,
    x: { name: "Transpulmonary pressure", unit: PRESSURE }, y: { name: "Gas above that at PEEP", unit: "ml" },
    caption: "The model's curves here leave out the airways' resistance.",
    series: [curve("measured_inflation", line, "Measured slow inflation", COLOUR.orange), curve("measured_breath", line, "Measured breath", COLOUR.grey),
      curve("ideal_inflation", line, "Model's slow inflation", COLOUR.blue), curve("ideal_breath", dots, "Ends of the model's breath", "#16325c", { size: 4.5 })].filter(Boolean) });
}

const parameterColumn = textColumn("Parameter", ({ key }) => capital(titleOf({ name: parameterName(key), unit: parameterUnit(key) })), { long: true });

function parameterRow([key, value]) {
  const { fit } = data.calibration;
  const written = data.stages.calibrate?.as_written?.parameters[key] ?? fit?.intervals[key]?.value ?? value;
  if (Math.abs(value - written) > 1e-5 * Math.abs(written)) return { key, value, source: `edited, from ${rounded(written)}` };
  const own = fit?.intervals[key]?.status === "not_fitted" ? null : fit?.intervals[key];
  const found = "found in a slow inflation";
  if (key === "airway_opening_mbar" && figuresOf("calibrate")?.airway_opening_source === found) return { key, value, source: found };
  if (!own) return { key, value, source: key in (settingsOf("calibrate").fixed ?? {}) ? "set by you" : "usual value" };
  const status = { determined: "determined by the data", weakly_determined: "weakly determined", unconstrained: "not shown by the data" }[own.status] ?? words(own.status);
  return { ...own, key, value, value_low: own.low, value_high: own.high, source: status + (own.at_bound ? ", at a bound" : "") };
}

function showCalibration(parent) {
  const element = fold(parent, "The model's parameters", "calibration");
  const { after_a_minute: match, airless_opened_share: opened } = figuresOf("calibrate")?.ct_match ?? {};
  const rows = Object.entries(data.calibration.parameters).map(parameterRow);
  const range = (name, key) => rows.some((row) => known(row[`${key}_low`])) && textColumn(name, (row) => bandOf(row, key, (value) => rounded(value)));
  if (match) {
    paragraph(element, `After a minute of normal breaths, the model's gas is ${percent(match.total_gas_error, 1)} % from the CT's, and 95 % of its units are within`,
      `${fixed(1000 * match.unit_gas_share_error_p95)} HU of the CT.`, known(opened) && `Normal breaths open ${percent(opened)} % of the CT's non-aerated lung.`);
  }
  if (data.pressure_volume) plotPressureVolume(pair(element));
  table(element, "parameters", "Parameters", [parameterColumn, { name: "Value", key: "value", show: rounded, bandName: "interval" }, range("Over all fits", "ensemble"),
    range("Prior", "prior"), textColumn("Source", (row) => row.source), textColumn("Key in the files", (row) => row.key)], rows);
  note(element, "Each range holds 90 %. The interval holds if the fit's assumptions do. The range over all fits lets those vary too. The prior is what was assumed before the fit.",
    PER_MBAR !== 1 && `The values are converted to ${PRESSURE} here, but not in the files.`);
}
