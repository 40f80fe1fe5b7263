// The slowness map of the last event on a 2-D array.
import { byId, setText, show } from "./dom.js";
import { fixed, joined } from "./format.js";
import { axis, Plot, POWER_SCALE } from "./plot.js";
import { arrayOf, latest, watch } from "./state.js";

const plot = new Plot("slowness-plot");

watch(["slowness"], () => {
  const event = latest("slowness");
  if (!show("slowness", event)) return;
  const { shot, distant, slowness_s_m, back_azimuth_deg } = event.data;
  const arrival = slowness_s_m > 0 && `${fixed(1 / slowness_s_m)} m/s from ${fixed(back_azimuth_deg)}°`;
  setText(byId("slowness-caption"), joined(distant ? `no. ${shot} is a distant event` : `shot ${shot}`, arrival));
  const [x, y] = ["east_s_m", "north_s_m"].map((name) => Array.from(arrayOf(event, name), (value) => 1000 * value));
  const power = {
    type: "heatmap",
    x,
    y,
    z: arrayOf(event, "power"),
    transpose: true,
    zsmooth: "fast",
    colorscale: POWER_SCALE,
    showscale: false,
    hovertemplate: "east %{x:.2f}, north %{y:.2f} s/km<br>power %{z:.2f}<extra></extra>",
  };
  plot.draw([power], {
    xaxis: axis("East (s/km)", { constrain: "domain" }),
    yaxis: axis("North (s/km)", { constrain: "domain", scaleanchor: "x" }),
  });
});
