// The smaller curves: the site's, the noise's, and the selected stack's group velocity and ellipticity.
import { byId, setText, show } from "./dom.js";
import { ACROSS, curveTraces, UP } from "./picks.js";
import { ACCENT, axis, logAxis, Plot } from "./plot.js";
import { selected } from "./selection.js";
import { dataOf, watch } from "./state.js";

/** A panel that shows while `figureOf` has something to draw from its data, and redraws when that data is new. */
function panel(id, dataNow, figureOf) {
  const plot = new Plot(`${id}-plot`);
  let drawn = null;
  watch(["survey", "image", "picks", "selection"], () => {
    const data = dataNow();
    if (data === drawn) return;
    drawn = data;
    const figure = data && figureOf(data);
    if (show(id, figure)) plot.draw(figure.traces, figure.layout);
  });
}

function phaseFigure({ curves }) {
  if (!curves.some((curve) => curve.usable.includes(true))) return null;
  const layout = { xaxis: logAxis(ACROSS.frequency.title), yaxis: axis(UP.velocity.title), showlegend: true };
  return { traces: curveTraces(curves), layout };
}

function pointFigure(id, x, y, title, hover) {
  if (!y.some(Number.isFinite)) return null;
  setText(byId(`${id}-caption`), `stack ${selected().stack}`);
  const hovertemplate = `${hover} at %{x:.1f} Hz<extra></extra>`;
  return {
    traces: [{ type: "scatter", mode: "markers", x, y, marker: { color: ACCENT, size: 6 }, hovertemplate }],
    layout: { xaxis: axis(ACROSS.frequency.title), yaxis: axis(title, { rangemode: "tozero" }) },
  };
}

panel("site", () => dataOf("picks/site"), phaseFigure);
panel("passive", () => dataOf("picks/passive"), phaseFigure);
panel(
  "group",
  () => selected()?.picks?.data.group,
  (group) => pointFigure("group", group.frequency_hz, group.velocity_m_s, "Group velocity (m/s)", "%{y:.0f} m/s"),
);
panel(
  "ellipticity",
  () => selected()?.picks?.data.ellipticity,
  ({ frequency_hz, ratio }) => pointFigure("ellipticity", frequency_hz, ratio, "Radial / vertical", "%{y:.2f}"),
);
