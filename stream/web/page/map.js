// The map of the array: each station's state, and the source.
import { byId, setText, show } from "./dom.js";
import { counted, duration, joined, position, stateName } from "./format.js";
import { axis, BAD, GOOD, INK, plainText, Plot, SOFT_INK } from "./plot.js";
import { dataOf, watch } from "./state.js";

// A shape as well as a colour, since colours fade in sunlight and not everyone tells red from green.
const MARKS = {
  ok: [GOOD, "triangle-down"],
  waiting: [SOFT_INK, "triangle-down-open"],
  muted: [SOFT_INK, "circle-open"],
  silent: [BAD, "circle"],
  dead: [BAD, "x"],
  clipped: ["#c76a00", "square"],
  reversed: ["#c76a00", "triangle-up"],
  clock: ["#7a2bc2", "diamond"],
};
const MOST_LABELS = 8;

const plot = new Plot("stations-plot");

function describe({ station, state, latency_s, gaps }) {
  const link = joined(Number.isFinite(latency_s) && `latency ${duration(latency_s)}`, counted(gaps ?? 0, "gap"));
  return `${plainText(station)}: ${plainText(stateName(state))}<br>${link}`;
}

function stationTrace(stations) {
  const marks = stations.map(({ state }) => MARKS[state] ?? MARKS.dead);
  const faulty = stations.filter(({ state }) => state !== "ok" && state !== "waiting");
  const named = new Set(faulty.length <= MOST_LABELS ? faulty : []);
  return {
    type: "scatter",
    mode: "markers+text",
    x: stations.map((station) => station.x_m),
    y: stations.map((station) => station.y_m),
    marker: { color: marks.map(([colour]) => colour), symbol: marks.map(([, symbol]) => symbol), size: 10 },
    text: stations.map((station) => (named.has(station) ? plainText(station.station) : "")),
    textposition: stations.map((station) => (faulty.indexOf(station) % 2 ? "bottom center" : "top center")),
    textfont: { size: 12 },
    cliponaxis: false,
    hovertext: stations.map(describe),
    hoverinfo: "text",
  };
}

function sourceTrace(survey) {
  const stacks = survey?.stacks.filter((stack) => stack.source_m) ?? [];
  const now = survey?.source_m ?? stacks.find((stack) => stack.name === survey.current_stack)?.source_m;
  const places = new Map([...stacks.map((stack) => stack.source_m), ...(now ? [now] : [])].map((at) => [`${at}`, at]));
  const sources = [...places.values()];
  return {
    type: "scatter",
    mode: "markers",
    x: sources.map(([x]) => x),
    y: sources.map(([, y]) => y),
    marker: {
      symbol: "star",
      size: sources.map((at) => (at === now ? 17 : 11)),
      color: sources.map((at) => (at === now ? "#ff8a00" : "white")),
      opacity: 1,
      line: { color: INK, width: 1 },
    },
    hovertext: sources.map((at) => `${at === now ? "Source" : "Earlier source"} at ${position(at)}`),
    hoverinfo: "text",
  };
}

watch(["stations", "survey"], () => {
  const stations = dataOf("stations")?.stations ?? [];
  if (!show("stations", stations.length)) return;
  const counts = new Map(Object.keys(MARKS).map((state) => [state, 0]));
  for (const { state } of stations) counts.set(state, (counts.get(state) ?? 0) + 1);
  const summary = [...counts].map(([state, count]) => count && `${count} ${stateName(state)}`);
  setText(byId("stations-caption"), joined(...summary));
  const flat = stations.every((station) => station.y_m === stations[0].y_m);
  plot.draw([stationTrace(stations), sourceTrace(dataOf("survey"))], {
    xaxis: axis("X (m)", { tickformat: "~f", nticks: 6 }),
    yaxis: axis("Y (m)", { tickformat: "~f", nticks: flat ? 3 : 5, scaleanchor: "x" }),
  });
});
