// The Vs profile with its bounds, Vs30 and the site classes.
import { byId, element, setItems, setText, show } from "./dom.js";
import { counted, fixed } from "./format.js";
import { ACCENT, axis, Plot } from "./plot.js";
import { arrayOf, latest, watch } from "./state.js";

const VS30_DEPTH_M = 30;

const plot = new Plot("profile-plot");

/** A code's class, and the others that the bounds of Vs30 allow. */
function classItem({ site_classes, possible_site_classes }, code) {
  const name = site_classes[code];
  const others = (possible_site_classes?.[code] ?? []).filter((other) => other !== name);
  return element("li", {}, `${code} `, element("strong", {}, name), others.length ? ` (or ${others.join(", ")})` : "");
}

function describe(profile) {
  const { vs30_m_s, vs30_low_m_s, vs30_high_m_s, misfit, warnings } = profile;
  setText(byId("profile-caption"), `misfit ${fixed(misfit, 2)}`);
  setText(byId("vs30-value"), `Vs30 ${fixed(vs30_m_s)} m/s`);
  setText(byId("vs30-bounds"), `95 %: ${fixed(vs30_low_m_s)} to ${fixed(vs30_high_m_s)}`);
  show("vs30", Number.isFinite(vs30_m_s));
  show("vs30-extrapolated", profile.vs30_extrapolated);
  show("poor-fit", profile.poor_fit);
  const classes = Object.keys(profile.site_classes).map((code) => classItem(profile, code));
  byId("site-classes").replaceChildren(...classes);
  show("profile-notes", warnings.length);
  setText(byId("profile-notes-count"), counted(warnings.length, "warning"));
  setItems("profile-warnings", warnings);
}

watch(["profile"], () => {
  const event = latest("profile");
  if (!show("profile", event)) return;
  describe(event.data);
  const y = [...arrayOf(event, "depth_m")];
  const [vs, low, high] = ["vs_m_s", "vs_low_m_s", "vs_high_m_s"].map((name) => [...arrayOf(event, name)]);
  const limitM = event.data.depth_limit_m;
  const bottomM = Math.min(y.at(-1), Math.max(1.05 * VS30_DEPTH_M, 1.25 * limitM));
  const bound = { type: "scatter", mode: "lines", y, line: { width: 0 }, hoverinfo: "skip" };
  const best = {
    type: "scatter",
    mode: "lines",
    x: vs,
    y,
    line: { color: ACCENT, width: 3 },
    customdata: low.map((value, index) => [value, high[index]]),
    hovertemplate: "%{x:.0f} m/s at %{y:.1f} m<br>%{customdata[0]:.0f} to %{customdata[1]:.0f}<extra></extra>",
  };
  const unresolved = {
    type: "rect",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: limitM,
    y1: bottomM,
    fillcolor: "rgba(215,220,227,0.7)",
    line: { width: 0 },
    label: { text: `not resolved below ${fixed(limitM)} m`, textposition: "bottom center", font: { size: 12 } },
  };
  const fastest = Math.max(...vs.map((value, index) => (y[index] <= bottomM ? Math.min(high[index], 1.6 * value) : 0)));
  plot.draw([{ ...bound, x: low }, { ...bound, x: high, fill: "tonextx", fillcolor: "rgba(50,160,194,0.35)" }, best], {
    xaxis: axis("Vs (m/s)", { range: [0, 1.05 * fastest] }),
    yaxis: axis("Depth (m)", { range: [bottomM, 0] }),
    shapes: limitM < bottomM ? [unresolved] : [],
    hovermode: "y",
  });
});
