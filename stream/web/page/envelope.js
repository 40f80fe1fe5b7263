// The running envelope that the trigger watches, with its threshold and the moments at which it fired.
import { byId, setText, show } from "./dom.js";
import { fixed, joined } from "./format.js";
import { ACCENT, axis, BAD, INK, Plot } from "./plot.js";
import { arrayOf, dataOf, latest, watch } from "./state.js";

const SPAN_S = 30;
const FLOOR = 0.3;

const plot = new Plot("envelope-plot");

watch(["envelope", "survey"], () => {
  const event = latest("envelope");
  if (!show("envelope", event && arrayOf(event, "envelope").length)) return;
  const { start_s, step_s, threshold, triggers_s } = event.data;
  const levels = Array.from(arrayOf(event, "envelope"), (level) => Math.max(level, FLOOR));
  const endS = start_s + levels.length * step_s;
  const top = 2.5 * levels.reduce((peak, level) => Math.max(peak, level || 0), 2 * (threshold ?? 1));
  const clock = new Date(endS * 1000).toISOString().slice(11, 19);
  const state = dataOf("survey")?.paused ? "paused" : `threshold ${fixed(threshold, 1)}`;
  setText(byId("envelope-caption"), joined(state, `data to ${clock} UTC`));
  const line = { type: "scatter", mode: "lines", hoverinfo: "skip" };
  plot.draw(
    [
      { ...line, x0: start_s - endS, dx: step_s, y: levels, line: { color: ACCENT, width: 1.3 } },
      { ...line, x: [-SPAN_S, 0], y: [threshold, threshold], line: { color: BAD, width: 1.5, dash: "dash" } },
      {
        ...line,
        mode: "markers",
        x: triggers_s.map((time) => time - endS),
        y: triggers_s.map(() => top / 1.45),
        marker: { symbol: "triangle-down", size: 12, color: INK },
      },
    ],
    {
      xaxis: axis("Time (s)", { range: [-SPAN_S, 0], fixedrange: true }),
      yaxis: axis("× noise", { type: "log", dtick: 1, range: [FLOOR, top].map(Math.log10), fixedrange: true }),
      dragmode: false,
    },
  );
});
