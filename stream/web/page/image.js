// The dispersion image, with its picks and the wavelengths that the array cannot measure.
import { byId, isPressed, setPressed, setText, show } from "./dom.js";
import { isEditing, markedPicks, markPicks } from "./editor.js";
import { capitalised, counted, joined, position } from "./format.js";
import { ACROSS, curveTraces, markTrace, UP } from "./picks.js";
import { axis, BAD, DEFAULT_DRAG, logAxis, Plot, POWER_SCALE } from "./plot.js";
import { evenly, resample } from "./resample.js";
import { selected } from "./selection.js";
import { arrayOf, dataOf, touch, watch } from "./state.js";

const LEAST_COLUMNS = 200;
const ROWS = 400;
const LIMIT_POINTS = 200;
// On a wavelength axis, show this factor past each of the array's limits.
const WAVELENGTH_MARGIN = 2;
const HATCH = { size: 9, solidity: 0.1, fgopacity: 0.6, bgcolor: "rgba(255,255,255,0.5)" };
const NARROW = matchMedia("(max-width: 700px)");

const plot = new Plot("image-plot", {
  plotly_selected(selection) {
    if (!selection?.range) return;
    markPicks(selection.points.map((point) => point.customdata).filter(Boolean));
    plot.clearSelection();
  },
});
// Picks follow their image by a moment. Given the same trace again, plotly.js has less to redo.
let drawn = {};

function wavelengthColumns({ frequencies, velocities }, limits) {
  const shortest = Math.max(velocities[0] / frequencies.at(-1), (limits.min_wavelength_m ?? 0) / WAVELENGTH_MARGIN);
  const longest = Math.min(velocities.at(-1) / frequencies[0], (limits.max_wavelength_m ?? 1e9) * WAVELENGTH_MARGIN);
  return evenly(Math.log(shortest), Math.log(longest), 2 * LEAST_COLUMNS).map(Math.exp).sort((a, b) => a - b);
}

function powerTrace(event, across, up) {
  const [frequencies, velocities, power] = ["frequency_hz", "velocity_m_s", "power"].map((name) => arrayOf(event, name));
  const image = { frequencies, velocities, power };
  const byFrequency = across === ACROSS.frequency;
  const x = byFrequency
    ? evenly(frequencies[0], frequencies.at(-1), Math.max(LEAST_COLUMNS, frequencies.length))
    : wavelengthColumns(image, event.data);
  const ends = [velocities[0], velocities.at(-1)].map(up.of).sort((a, b) => a - b);
  const y = evenly(...ends, ROWS);
  // Both measures of the upright axis are their own inverse.
  const z = resample(image, y.map(up.of), x, byFrequency ? (hz) => hz : (metres, velocity) => velocity / metres);
  return {
    type: "heatmap",
    x,
    y,
    z,
    zmin: 0,
    zmax: 1,
    zsmooth: byFrequency ? "fast" : false, // The fast way needs linear axes.
    colorscale: POWER_SCALE,
    showscale: !NARROW.matches,
    colorbar: { title: { text: "Power", side: "right" }, thickness: 9, x: 1, xpad: 6, ypad: 0, dtick: 0.5 },
    hoverongaps: false,
    hovertemplate: `%{y:.4~r} ${up.unit} at %{x:.3~r} ${across.unit}<br>power %{z:.2f}<extra></extra>`,
  };
}

/** The hatched part of the image beyond a limiting wavelength: below it if `shorter`, else above. */
function limitTrace(name, limitM, shorter, { x, y }, across, up) {
  const clamp = (value) => Math.min(Math.max(value, x[0]), x.at(-1));
  const edgeAt = (height) => clamp(across.of(up.of(height) / limitM, up.of(height)));
  const side = shorter === (across === ACROSS.frequency) ? x.at(-1) : x[0];
  const heights = evenly(y[0], y.at(-1), LIMIT_POINTS).filter((height) => edgeAt(height) !== side);
  if (!(limitM > 0) || heights.length === 0) return [];
  const colour = shorter ? "179,18,27" : "40,48,60";
  return {
    type: "scatter",
    mode: "lines",
    name,
    legendrank: 1002,
    x: [side, ...heights.map(edgeAt), side],
    y: [heights[0], ...heights, heights.at(-1)],
    fill: "toself",
    fillpattern: { ...HATCH, shape: shorter ? "/" : "\\", fgcolor: `rgb(${colour})` },
    line: { color: `rgba(${colour},0.8)`, width: 1.2 },
    hoverinfo: "skip",
  };
}

function caption({ stack, image, picks, published, waiting }) {
  if (waiting) return "Computing…";
  const about = dataOf("survey")?.stacks.find(({ name }) => name === stack);
  const source = about?.source_m && `source ${about.source_estimated ? "found " : ""}at ${position(about.source_m)}`;
  return joined(
    capitalised(image.data.wave),
    counted(image.data.shots, "shot"),
    source || stack,
    picks?.data.edited && "picks edited",
    !published && "this view is not saved",
  );
}

byId("across").onchange = byId("up").onchange = () => touch("selection");
byId("zoom").onclick = () => {
  setPressed(byId("zoom"), !isPressed(byId("zoom")));
  touch("selection");
};

watch(["survey", "image", "picks", "selection", "editor"], () => {
  const shown = selected();
  if (!show("image", shown)) return;
  const { image, picks } = shown;
  const [across, up] = [ACROSS[byId("across").value], UP[byId("up").value]];
  setText(byId("image-caption"), caption(shown));
  byId("image-plot").ariaBusy = String(shown.waiting);
  if (drawn.image !== image || drawn.across !== across || drawn.up !== up) {
    drawn = { image, across, up, power: powerTrace(image, across, up) };
  }
  const { power } = drawn;
  const ring = { symbol: "circle-open", size: 14, color: BAD, line: { width: 2 } };
  const traces = [
    power,
    limitTrace("Aliased", image.data.min_wavelength_m, true, power, across, up),
    limitTrace("Unresolved", image.data.max_wavelength_m, false, power, across, up),
    curveTraces(picks?.data.curves ?? [], across, up, NARROW.matches ? 5 : 7),
    markTrace(markedPicks(), across, up, { marker: ring, showlegend: false, hoverinfo: "skip", customdata: [] }),
  ];
  const xRange = [power.x[0], power.x.at(-1)];
  const layout = {
    xaxis:
      across === ACROSS.frequency
        ? axis(across.title, { range: xRange, showgrid: false })
        : logAxis(across.title, { range: xRange.map(Math.log10), showgrid: false }),
    yaxis: axis(up.title, { range: [power.y[0], power.y.at(-1)], showgrid: false }),
    showlegend: true,
    hoverdistance: 8,
    selectdirection: "d",
    dragmode: isEditing() ? "select" : isPressed(byId("zoom")) ? "zoom" : DEFAULT_DRAG,
  };
  plot.draw(traces.flat(), layout, [shown.stack, across.title, up.title].join());
});
