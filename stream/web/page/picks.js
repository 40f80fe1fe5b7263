// Dispersion curves as plot traces: a colour and a shape for each mode, and small hollow marks for unusable picks.
import { capitalised, fixed, modeName } from "./format.js";
import { INK, plainText } from "./plot.js";

const COLOURS = ["#ff8a00", "#ff4fa3", "#ffe14d", "#b48cff", "#7be06a"];
const SYMBOLS = ["circle", "diamond", "square", "triangle-up", "triangle-down"];

export const ACROSS = {
  frequency: { title: "Frequency (Hz)", unit: "Hz", of: (hz) => hz },
  "log-frequency": { title: "Frequency (Hz)", unit: "Hz", log: true, of: (hz) => hz },
  wavelength: { title: "Wavelength (m)", unit: "m", log: true, of: (hz, velocity) => velocity / hz },
};
export const UP = {
  velocity: { title: "Phase velocity (m/s)", unit: "m/s", of: (velocity) => velocity },
  slowness: { title: "Slowness (s/km)", unit: "s/km", of: (velocity) => 1000 / velocity },
};

/** The picks of a curve, one object each. */
export function picksOf(curve) {
  return curve.frequency_hz.map((hz, index) => ({
    wave: curve.wave,
    mode: curve.mode,
    hz,
    velocity: curve.velocity_m_s[index],
    sigma: curve.sigma_m_s[index],
    usable: curve.usable[index],
    flags: curve.flags[index],
  }));
}

function describe({ wave, mode, hz, velocity, sigma, usable, flags }) {
  const notes = [...(usable ? [] : ["not usable"]), ...flags.map((flag) => flag.replaceAll("_", " "))];
  const lines = [
    `${capitalised(wave)}, ${modeName(mode).toLowerCase()}`,
    `${fixed(velocity)} ± ${fixed(sigma, 1)} m/s at ${fixed(hz, 1)} Hz`,
    `wavelength ${fixed(velocity / hz, 1)} m`,
    notes.join(", "),
  ];
  return lines.filter(Boolean).map(plainText).join("<br>");
}

export function markTrace(picks, across, up, style) {
  return {
    type: "scatter",
    mode: "markers",
    x: picks.map((pick) => across.of(pick.hz, pick.velocity)),
    y: picks.map((pick) => up.of(pick.velocity)),
    customdata: picks,
    hovertext: picks.map(describe),
    hoverinfo: "text",
    ...style,
  };
}

export function curveTraces(curves, across = ACROSS.frequency, up = UP.velocity, size = 6) {
  const severalWaves = new Set(curves.map((curve) => curve.wave)).size > 1;
  const usableTraces = curves.map((curve) => {
    const picks = picksOf(curve).filter((pick) => pick.usable);
    const style = (curve.mode + (severalWaves && curve.wave === "love" ? 3 : 0)) % COLOURS.length;
    // To first order, velocity and slowness have the same relative error.
    const errors = picks.map((pick) => (up.of(pick.velocity) * pick.sigma) / pick.velocity);
    return markTrace(picks, across, up, {
      uid: `${curve.wave}-${curve.mode}`, // A mode hidden in the legend stays hidden as others come and go.
      name: severalWaves ? `${capitalised(curve.wave)} ${curve.mode}` : modeName(curve.mode),
      marker: { color: COLOURS[style], symbol: SYMBOLS[style], size, line: { color: INK, width: 0.6 } },
      error_y: { array: errors, color: COLOURS[style], thickness: 1.3, width: 1.5 },
    });
  });
  const unusable = curves.flatMap(picksOf).filter((pick) => !pick.usable);
  const marker = { color: "white", size: size - 1, line: { color: INK, width: 0.8 } };
  const style = { uid: "unusable", name: "Not usable", legendrank: 1001, marker };
  return [markTrace(unusable, across, up, style), ...usableTraces].filter((trace) => trace.x.length);
}
