// The Vs section of a long line, as it grows.
import { show } from "./dom.js";
import { axis, Plot } from "./plot.js";
import { arrayOf, latest, watch } from "./state.js";

const plot = new Plot("section-plot");

watch(["section"], () => {
  const event = latest("section");
  if (!show("section", event && arrayOf(event, "distance_m").length)) return;
  const velocity = {
    type: "heatmap",
    x: arrayOf(event, "distance_m"),
    y: arrayOf(event, "depth_m"),
    z: arrayOf(event, "vs_m_s"),
    transpose: true,
    colorscale: "Viridis",
    colorbar: { title: { text: "Vs (m/s)", side: "right" }, thickness: 12, xpad: 4 },
    hoverongaps: false,
    hovertemplate: "%{z:.0f} m/s at %{x:.1f} m, %{y:.1f} m deep<extra></extra>",
  };
  plot.draw([velocity], {
    xaxis: axis("Distance along the line (m)", { showgrid: false }),
    yaxis: axis("Depth (m)", { autorange: "reversed", showgrid: false }),
  });
});
