// The simulated runs, and the comparison of settings.
"use strict";

function plotSignals(parent, id, rows) {
  const time = column(rows, "time_s");
  const panels = [["paw_mbar", "measured_paw_mbar", "Airway<br>pressure (mbar)"], ["flow_ml_s", "measured_flow_ml_s", "Flow (ml/s)"],
    ["volume_ml", "measured_volume_ml", "Gas (ml)"], ["ppl_mbar", "measured_pes_mbar", "Pleural<br>pressure (mbar)"],
    ["open_fraction", "", "Open share (%)"]];
  const layout = { height: 680, showlegend: true, xaxis: axis("Time (s)", { anchor: `y${panels.length}` }) };
  const traces = [];
  panels.forEach(([simulated, measured, title], k) => {
    const suffix = k ? k + 1 : "";
    const trace = (name, key, color, width) => line(name, time, column(rows, key, key === "open_fraction" ? 100 : 1), color,
      { yaxis: `y${suffix}`, legendgroup: name, showlegend: k === 0, meta: key, line: { color, width } });
    layout[`yaxis${suffix}`] = axis(title, { fixedrange: true, domain: [1 - (k + 0.9) / panels.length, 1 - k / panels.length] });
    if (measured in rows[0]) traces.push(trace("Measured", measured, COLOUR.orange, 2));
    traces.push(trace("Simulated", simulated, COLOUR.black, 1));
  });
  plot(parent, id, traces, layout);
  note(parent, "Drag to zoom, and double-click to go back." +
    ("measured_volume_ml" in rows[0] ? " The measured volume is set to the model's at the start of each breath." : ""));
}

function plotBreaths(parent, id, breaths, band, key, title, factor) {
  const starts = column(breaths, "start_s");
  const edge = (end, more) => line("Ensemble, 5–95 %", column(band, "start_s"), column(band, `${key}_${end}`, factor), "",
    { line: { width: 0 }, fillcolor: "rgba(86,180,233,0.4)", ...more });
  const traces = band.length ? [edge("low", { showlegend: false }), edge("high", { fill: "tonexty" })] : [];
  traces.push(line("Simulated", starts, column(breaths, key, factor), COLOUR.blue, { mode: "lines+markers", marker: { size: 4 }, meta: key }));
  if (`measured_${key}` in breaths[0]) traces.push(dots("Measured", starts, column(breaths, `measured_${key}`), COLOUR.orange, 5));
  plot(parent, id, traces, { height: 280, showlegend: true, xaxis: axis("Start of the breath (s)"), yaxis: axis(title, { rangemode: "tozero" }) });
}

function showMaps(parent, id, units) {
  const map = (key, title, unit, colorscale, limits) => {
    const values = decode(units[key]);
    const [zmin, zmax] = limits(values);
    return { key, title, values, style: { zmin, zmax, unit, colorscale } };
  };
  const strain = (values) => [quantile(values, 0.02), quantile(values, 0.995) + 0.001];
  const swing = (values) => Math.max(0.01, -quantile(values, 0.005), quantile(values, 0.995));
  const maps = [map("last_breath_strain", "Strain in the last breath", "1 is stress-free", "Viridis", strain),
    map("tidal_recruitment", "Tidal recruitment in the last breath", "share of the unit", "Cividis", (values) => [0, swing(values)]),
    map("peak_strain", "Peak strain of the run", "1 is stress-free", "Viridis", strain),
    map("open_change", "Change in open proportion over the run", "closed (−), opened (+)",
      [[0, COLOUR.blue], [0.5, "#ffffff"], [1, COLOUR.red]], (values) => [-swing(values), swing(values)])];
  sliceSlider(parent, `${id}-slider`, (panels, slice) => {
    for (const { key, title, values, style } of maps) drawSlice(panels, `${id}-${key}`, slice, title, { z: paint(slice, values), ...style });
  });
}

function showRun(run, index) {
  const id = `run${index}`;
  const parent = section(`Run: ${run.name}`, id);
  const last = run.figures.last_breath;
  if (last) {
    table(parent, ["", "Tidal volume (ml)", "Plateau (mbar)", "Driving (mbar)", "Compliance (ml/mbar)", "Power (J/min)", "Open (%)",
      "Tidal recruitment (%)", "Strain, 95th percentile"], [["Last breath", fixed(last.tidal_volume_ml), fixed(last.plateau_mbar, 1),
      fixed(last.driving_mbar, 1), fixed(last.compliance_ml_mbar, 1), fixed(last.mechanical_power_j_min, 1),
      percent(last.open_fraction_end_exp, 1), percent(last.tidal_recruitment, 2), fixed(last.strain_p95, 2)]]);
  }
  const signals = rowsOf(run.signals);
  const breaths = rowsOf(run.breaths);
  if (signals.length) plotSignals(parent, `${id}-signals`, signals);
  if (breaths.length) {
    const panels = pair(parent);
    plotBreaths(panels, `${id}-tidal`, breaths, rowsOf(run.band), "tidal_volume_ml", "Tidal volume (ml)", 1);
    plotBreaths(panels, `${id}-recruited`, breaths, rowsOf(run.band), "tidal_recruitment", "Tidal recruitment (% of the lung)", 100);
  }
  if (run.units && data.scan) showMaps(parent, id, run.units);
}

function plotTradeOff(parent, rows, describe) {
  const bars = (own, key, factor) => ({ array: own.map((row) => factor * (row[`${key}_high`] - row[key])),
    arrayminus: own.map((row) => factor * (row[key] - row[`${key}_low`])), thickness: 1, width: 0, color: COLOUR.grey });
  const group = (name, own, marker, banded) => ({ name, mode: "markers", text: own.map(describe), hoverinfo: "text+x+y",
    x: column(own, "tidal_recruitment", 100), y: column(own, "strain_p95"),
    marker: { ...marker, symbol: own.map((row) => (row.after_recruitment ? "diamond" : "circle") + (row.outside_calibration ? "-open" : "")) },
    ...(banded ? { error_x: bars(own, "tidal_recruitment", 100), error_y: bars(own, "strain_p95", 1) } : {}) });
  plot(parent, "trade-off", [group("Outside your limits", rows.filter((row) => !row.within_limits), { color: "#b9c0ca", size: 7 }),
    group("Within them", rows.filter((row) => row.within_limits && !row.unbeaten), { color: COLOUR.blue, size: 8 }),
    group("Unbeaten", rows.filter((row) => row.unbeaten), { color: COLOUR.red, size: 11, line: { width: 2 } }, true)],
  { height: 420, showlegend: true, hovermode: "closest", xaxis: axis("Tidal recruitment (% of the lung)"), yaxis: axis("Overdistension: 95th percentile of strain") });
  note(parent, "Diamonds follow a recruitment manoeuvre. Hollow marks lie outside the calibrated range. Bars are the ensemble's 5 to 95 %.");
}

function showTitration() {
  const parent = section("Comparison of settings", "titration");
  const figures = figuresOf("titrate") ?? {};
  const rows = rowsOf(data.titration);
  add(box(parent, "warning", "A research result, not clinical advice"), "p", figures.history);
  if (!rows.length) return;
  const [level, unit] = "set_driving_mbar" in rows[0] ? ["set_driving_mbar", "mbar driving"] : ["set_tidal_volume_ml", "ml"];
  const describe = (row) => `PEEP ${row.peep_mbar}, ${row[level]} ${unit}${row.after_recruitment ? ", recruited" : ""}`;
  plotTradeOff(parent, rows, describe);

  const panels = pair(parent);
  const levels = [...new Set(column(rows, level))];
  const colours = [COLOUR.blue, COLOUR.green, COLOUR.orange, COLOUR.pink, COLOUR.sky, COLOUR.red, COLOUR.black];
  for (const [key, title, factor] of [["tidal_recruitment", "Tidal recruitment (%)", 100], ["strain_p95", "Strain, 95th percentile", 1],
    ["compliance_ml_mbar", "Compliance (ml/mbar)", 1], ["mechanical_power_j_min", "Mechanical power (J/min)", 1]]) {
    plot(panels, `titration-${key}`, levels.flatMap((value, k) => [0, 1].map((after) => {
      const own = rows.filter((row) => row[level] === value && row.after_recruitment === after);
      return line(`${value} ${unit}`, column(own, "peep_mbar"), column(own, key, factor), "",
        { showlegend: !after, line: { color: colours[k % colours.length], dash: after ? "dot" : "solid" } });
    })), { height: 300, xaxis: axis("PEEP (mbar)"), yaxis: axis(title) });
  }
  note(parent, "Dotted lines follow a recruitment manoeuvre.");

  const limits = data.stages.titrate?.settings.titrate ?? {};
  const banded = (row, key, show) => `${show(row[key])} (${show(row[`${key}_low`])}–${show(row[`${key}_high`])})`;
  add(parent, "h3", `Settings that no other beats, with a plateau up to ${limits.max_plateau_mbar} mbar and ` +
    `${limits.min_tidal_volume_ml} to ${limits.max_tidal_volume_ml} ml`);
  table(parent, ["Setting", "Tidal volume (ml)", "Plateau (mbar)", "Strain, 95th percentile", "Tidal recruitment (%)", "Compliance (ml/mbar)", "Power (J/min)", "Range"],
    rows.filter((row) => row.unbeaten).map((row) => [describe(row), banded(row, "tidal_volume_ml", (value) => fixed(value)),
      fixed(row.plateau_mbar, 1), banded(row, "strain_p95", (value) => fixed(value, 2)),
      banded(row, "tidal_recruitment", (value) => percent(value, 2)), fixed(row.compliance_ml_mbar, 1),
      fixed(row.mechanical_power_j_min, 1), row.outside_calibration ? "extrapolated" : "calibrated"]));
}
