// The dispersion image, with its picks and the wavelengths that the array cannot measure.
import { byId, isPressed, setPressed, setText, show } from "./dom.js";
import { isEditing, markedPicks, markPicks } from "./editor.js";
import { capitalised, counted, joined, position } from "./format.js";
import { ACROSS, curveTraces, markTrace, picksOf, UP } from "./picks.js";
import { axis, BAD, DEFAULT_DRAG, logAxis, Plot, SOFT_INK } from "./plot.js";
import { evenly, powerTrace } from "./power.js";
import { selected } from "./selection.js";
import { arrayOf, changeDetector, dataOf, touch, watch } from "./state.js";

// The default grid suits any ground, so most of it is empty. The frame reaches past the picks by a margin, and from
// their median by a wider factor each way, so that a mode that was missed is still in view.
const FRAME_MARGIN = 1.3;
const FRAME_SPAN = 2.2;
const FRAME_STEP = 1.25;
const LIMIT_POINTS = 200;
const HATCH = { size: 9, solidity: 0.1, fgopacity: 0.6, bgcolor: "rgba(255,255,255,0.45)" };
const LIMITS = [
  { name: "Aliased", field: "min_wavelength_m", shorter: true, colour: BAD, shape: "/" },
  { name: "Unresolved", field: "max_wavelength_m", shorter: false, colour: SOFT_INK, shape: "\\" },
];
const RING = { symbol: "circle-open", size: 13, color: BAD, line: { width: 2 } };
const NARROW = matchMedia("(max-width: 700px)");

const plot = new Plot("image-plot", {
  plotly_selected(selection) {
    if (!selection?.range) return;
    markPicks(selection.points.map((point) => point.customdata).filter(Boolean));
    plot.clearSelection();
  },
});
const figureHasChanged = changeDetector();
const powerHasChanged = changeDetector();
let power = null;

/** The velocities to show: those around the usable picks, in coarse steps so that the frame seldom moves. */
function velocityRange(image, curves) {
  const velocities = arrayOf(image, "velocity_m_s");
  const picked = curves.flatMap(picksOf).flatMap((pick) => (pick.usable ? pick.velocity : []));
  if (isPressed(byId("whole")) || picked.length === 0) return [velocities[0], velocities.at(-1)];
  picked.sort((a, b) => a - b);
  const median = picked[picked.length >> 1];
  const steps = (velocity) => Math.log(velocity) / Math.log(FRAME_STEP);
  const low = FRAME_STEP ** Math.floor(steps(Math.min(picked[0] / FRAME_MARGIN, median / FRAME_SPAN)));
  const high = FRAME_STEP ** Math.ceil(steps(Math.max(picked.at(-1) * FRAME_MARGIN, median * FRAME_SPAN)));
  return [Math.max(low, velocities[0]), Math.min(high, velocities.at(-1))];
}

/** The hatched part of the image beyond a limiting wavelength, and its label; nothing if that is out of the frame. */
function limitRegion({ name, field, shorter, colour, shape }, image, { x, y }, across, up) {
  const limitM = image.data[field];
  const clamp = (value) => Math.min(Math.max(value, x[0]), x.at(-1));
  const edgeAt = (height) => clamp(across.of(up.of(height) / limitM, up.of(height)));
  const right = shorter === (across !== ACROSS.wavelength);
  const side = right ? x.at(-1) : x[0];
  const heights = evenly(y[0], y.at(-1), LIMIT_POINTS).filter((height) => edgeAt(height) !== side);
  if (!(limitM > 0) || heights.length === 0) return [];
  const trace = {
    type: "scatter",
    mode: "lines",
    name,
    x: [side, ...heights.map(edgeAt), side],
    y: [heights[0], ...heights, heights.at(-1)],
    fill: "toself",
    fillpattern: { ...HATCH, shape, fgcolor: colour },
    line: { color: colour, width: 1.2 },
    hoverinfo: "skip",
    showlegend: false,
  };
  const top = shorter !== (up === UP.velocity);
  const label = {
    text: name.toLowerCase(),
    font: { color: colour, size: 12, weight: 600 },
    bgcolor: "rgba(255,255,255,0.85)",
    showarrow: false,
    // In the data's coordinates, so that a zoom elsewhere leaves it behind.
    x: across.log ? Math.log10(side) : side,
    y: top ? y.at(-1) : y[0],
    xanchor: right ? "right" : "left",
    yanchor: top ? "top" : "bottom",
  };
  return { trace, label };
}

function caption({ stack, image, picks, published, waiting }) {
  if (waiting) return "Computing…";
  const stacks = dataOf("survey")?.stacks ?? [];
  const about = stacks.find(({ name }) => name === stack);
  // The sides and sub-spreads of one source differ only by name.
  const alone = about?.source_m && stacks.filter((other) => `${other.source_m}` === `${about.source_m}`).length === 1;
  const source = alone && `source ${about.source_estimated ? "found " : ""}at ${position(about.source_m)}`;
  return joined(
    capitalised(image.data.wave),
    counted(image.data.shots, "shot"),
    source || `stack ${stack}`,
    picks?.data.edited && "picks edited",
    !published && "this view is not saved",
  );
}

byId("across").onchange = byId("up").onchange = () => touch("selection");
byId("zoom").onclick = byId("whole").onclick = ({ target }) => {
  setPressed(target, !isPressed(target));
  touch("selection");
};

watch(["survey", "image", "picks", "selection", "editor"], () => {
  const shown = selected();
  if (!show("image", shown)) return;
  setText(byId("image-caption"), caption(shown));
  byId("image-plot").ariaBusy = String(shown.waiting);

  const { image, picks } = shown;
  const axes = [byId("across").value, byId("up").value];
  const [across, up] = [ACROSS[axes[0]], UP[axes[1]]];
  const curves = picks?.data.curves ?? [];
  const range = velocityRange(image, curves);
  const marked = markedPicks();
  const dragmode = isEditing() ? "select" : isPressed(byId("zoom")) ? "zoom" : DEFAULT_DRAG;
  const subject = [shown.stack, axes, isPressed(byId("whole"))].join();
  if (!figureHasChanged(image, picks, subject, dragmode, JSON.stringify(marked))) return;
  if (powerHasChanged(image, across, up, ...range)) power = powerTrace(image, range, across, up);
  const regions = LIMITS.flatMap((limit) => limitRegion(limit, image, power, across, up));
  const traces = [
    power,
    ...regions.map((region) => region.trace),
    ...curveTraces(curves, across, up, NARROW.matches ? 4 : 5),
    markTrace(marked, across, up, { marker: RING, showlegend: false, hoverinfo: "skip", customdata: [] }),
  ];
  const xRange = [power.x[0], power.x.at(-1)];
  const layout = {
    xaxis: across.log
      ? logAxis(across.title, { range: xRange.map(Math.log10), showgrid: false })
      : axis(across.title, { range: xRange, showgrid: false }),
    yaxis: axis(up.title, { range: [power.y[0], power.y.at(-1)], showgrid: false }),
    annotations: regions.map((region) => region.label),
    showlegend: true,
    hoverdistance: 8,
    selectdirection: "d",
    dragmode,
  };
  plot.draw(traces, layout, subject);
});
